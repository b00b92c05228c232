import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.notation.read import Hints, read_network
from coordinator.notation.source import MAX_BYTES, decode
from shared.errors import InputError
from shared.networks.network import Network

FOUR = Network(4, (((0, 1), (2, 3)), ((0, 2), (1, 3)), ((1, 2),)))
CLEAN = [
    "[(0,1),(2,3)]\n[(0,2),(1,3)]\n[(1,2)]\n",
    "[[0,1],[2,3]]\n[[0,2],[1,3]]\n[[1,2]]\n",
    "[[(0,1),(2,3)],\n[(0,2),(1,3)],\n[(1,2)]]\n",
    "[(0,1),(2,3),(0,2),(1,3),(1,2)]",
    "[[0,1],[2,3],[0,2],[1,3],[1,2]]",
    "{{0,1},{2,3},{0,2},{1,3},{1,2}};",
    "(0,1) (2,3) (0,2)\n(1,3) (1,2)\n",
    "(0,1)\n(2,3)\n(0,2)\n(1,3)\n(1,2)\n",
    "0:1,2:3\n0:2,1:3\n1:2\n",
    "0:1,2:3,0:2,1:3,1:2",
    "[0:1,2:3]\n[0:2,1:3]\n[1:2]\n",
    "[1:2][3:4][1:3][2:4][2:3].",
    "[1:2][3:4]\n[1:3][2:4]\n[2:3]\n",
    "Layer 1: (0,1) (2,3)\nLayer 2: (0,2) (1,3)\nLayer 3: (1,2)\n",
    "net = [(0,1),(2,3),(0,2),(1,3),(1,2)]",
    '{"N":4,"L":5,"D":3,"symmetric":true,\n"nw":[[0,1],[2,3],[0,2],[1,3],[1,2]]}',
    '{"channels":4,"verdict":"optimal","candidates":{"total":2},"cpu_seconds":1e-3,\n'
    '"run_dir":"a#b//\\"c","network":[[[0,1],[2,3]],[[0,2],[1,3]],[[1,2]]]}',
]
SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: f"Réseau trié\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n\t")).encode(),
    "comments": lambda text: ("/* (5,6)\n*/ % x\n" + text.replace("\n", " # 7:8\n//\n")).encode(),
    "title": lambda text: f"Knuth's network (n = 4), 3 layers:\n=====\n{text}".encode(),
    "numeric title": lambda text: f"4 inputs, 5 comparators\n{text}".encode(),
    "trailing commas": lambda text: re.sub(r"(?<=[\])])([\]}\n])", r",\1", text).encode(),
}


def read(text, **hints):
    return read_network(decode(text.encode(), "net"), Hints(**hints))


@pytest.mark.parametrize("saved", SAVED)
def test_every_notation_however_saved(saved):
    for text in CLEAN:
        reading = read_network(decode(SAVED[saved](text), "net"))
        assert (reading.network, reading.assumptions) == (FOUR, ()), text


@pytest.mark.parametrize(
    ("text", "hints", "channels", "layers", "said"),
    [
        ("(1,2)", {}, 2, [[(0, 1)]], "from 1 (else use --base 0)"),
        ("(1,2)", {"base": 0}, 3, [[(1, 2)]], "1 of them unused"),
        ("(1,2)", {"channels": 4}, 4, [[(1, 2)]], "from 0 (else use --base 1)"),
        ("(1,4)", {"channels": 4}, 4, [[(0, 3)]], "from 1"),
        ("[0:1]", {}, 2, [[(0, 1)]], "but 0 appears"),
        ("(1,0) (1,2)", {"descending": "swap"}, 3, [[(0, 1)], [(1, 2)]], ""),
        ("(1,0) (1,2)", {"descending": "untangle"}, 3, [[(0, 1)], [(0, 2)]], "permutes"),
        ("(1,0) (0,1)", {"descending": "untangle"}, 2, [[(0, 1)], [(0, 1)]], ""),
        ("[(0,1)]\n[]\n[(2,3)]", {}, 4, [[(0, 1)], [], [(2, 3)]], ""),
        ("[(0,1)]\n[]\n[(2,3)]", {"flat": True}, 4, [[(0, 1), (2, 3)]], ""),
        ("0:1,2:3\n4:5", {}, 6, [[(0, 1), (2, 3)], [(4, 5)]], ""),
        ("[]", {"channels": 1}, 1, [], ""),
        ("Best (2,1) network\n0:1", {}, 2, [[(0, 1)]], "line 1 is taken as a title"),
        ('{"N":2,"L":3,"nw":[[0,1]]}', {}, 2, [[(0, 1)]], '"L" is 3'),
    ],
)
def test_what_is_assumed_is_said(text, hints, channels, layers, said):
    reading = read(text, **hints)
    assert reading.network == Network(channels, tuple(map(tuple, layers)))
    assert len(reading.assumptions) == bool(said)
    assert said in "".join(reading.assumptions)


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("", 1, 1, "no network"),
        ("just words\n", 2, 1, "no network"),
        ("[(0,1),\n (2,x)]", 2, 5, "expected a channel number, found 'x'"),
        ("[(0,1),(2,3)", 1, 1, "never closed"),
        ("[(0,1]", 1, 6, "expected ')'"),
        ("0:1 /* 1:2", 1, 5, "never closed"),
        ("(0,1,2)", 1, 1, "two channels, not 3"),
        ("(0,-1)", 1, 4, "found '-1'"),
        ("(0,1.5)", 1, 4, "found '1.5'"),
        ("(0,,1)", 1, 4, "found ','"),
        ("0:1,2:", 1, 7, "the end of the input"),
        ("0:1\noops\n1:2", 2, 1, "'oops'"),
        ("x(0,1),(2,3)\n(1,2)", 1, 1, "'x'"),
        ("O:1\n1:2", 1, 2, "':'"),
        ("first: (0,1)\n(1,2)", 1, 6, "':'"),
        ("0:1\r\n2:2", 2, 1, "to itself"),
        ("0:1,3:2", 1, 5, "--descending"),
        ("[(0,1)]\n[(0,1),(1,2)]", 2, 8, "channel 1 is used twice"),
        ("0:99999999", 1, 1, "limit of 1024"),
        pytest.param("0:" + "9" * 5000, 1, 3, "too large", id="long number"),
        pytest.param("[" * 5000, 1, 33, "nest", id="deep brackets"),
        ("0:1 \x1b[2J", 1, 5, r"'\x1b'"),
        ("0:1\0 1:2", 1, 4, "not a text file"),
        ('{"channels":2,"network":null}', 1, 25, "holds no network"),
        ('{"format":2,"channels":2,"network":[]}', 1, 11, "unknown format"),
        ('{"channels":true,"network":[]}', 1, 13, "whole number"),
        ('{"prefix_layers":2,"network":[[[0,1]]]}', 1, 18, "prefix_layers"),
        ('{"N":2,"nw":[[1,2]]}', 1, 14, "--base 1"),
        ('{"N":2,"N":3}', 1, 8, "twice"),
        ('{"N":2}', 1, 1, "one of the keys"),
        ('{"nw":[[0,1]]}\n{"nw":[]}', 2, 1, "one network"),
    ],
)
def test_a_fault_names_its_place(text, line, column, cause):
    with pytest.raises(InputError) as caught:
        read(text)
    assert str(caught.value).startswith(f"net: line {line}, column {column}: ")
    assert cause in str(caught.value)


def test_the_file_and_the_caller_must_agree_on_the_channels():
    with pytest.raises(InputError, match="has 2 channels, not 3"):
        read('{"channels":2,"network":[]}', channels=3)


def test_limits():
    with pytest.raises(InputError, match="2 MiB"):
        read(" " * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="50,000"):
        read("[]" * 50_001)
    with pytest.raises(InputError, match="1024"):
        read('{"channels":1000000000000,"network":[]}')


@st.composite
def damaged(draw):
    data = bytearray(draw(st.sampled_from(CLEAN)).encode())
    pieces = st.sampled_from([bytes([c]) for c in b"()[]{}:,;.-\"'#/*\n 019e"]) | st.binary(
        max_size=3
    )
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 3))] = draw(pieces)
    return bytes(data)


@settings(derandomize=True, max_examples=600, deadline=None)
@given(damaged() | st.binary(max_size=30))
def test_fuzzed_input_gives_a_network_or_one_printable_line(data):
    try:
        reading = read_network(decode(data, "net"))
    except InputError as error:
        assert str(error).startswith("net: ")
        assert str(error).isprintable()
    else:
        assert reading.network.channels >= 1
        assert reading.prefix_layers <= reading.network.depth
