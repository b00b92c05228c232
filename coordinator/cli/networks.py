"""Commands that work on a network file: `check`, `convert` and `draw`."""

import shutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from coordinator.cli.options import output_option
from coordinator.cli.output import deliver, example, json_option, note, print_json

if TYPE_CHECKING:
    from coordinator.notation.read import Reading
    from shared.networks.network import Network
    from shared.networks.reachable import Place

Function = TypeVar("Function", bound=Callable[..., object])

_NOTATIONS = ("layers", "flat", "colon", "knuth", "json", "sorterhunter", "c", "python")
_NOTATION_OF_SUFFIX = {".json": "json", ".c": "c", ".h": "c", ".py": "python"}
DRAWING_OF_SUFFIX = {".svg": "svg", ".tex": "tikz", ".tikz": "tikz"}
_MOST_LISTED = 20

_file_argument = click.argument("file", type=click.Path(allow_dash=True, readable=False))
_channels_option = click.option(
    "--channels",
    type=click.IntRange(min=1),
    help="How many channels there are. Default: up to the highest one used.",
)


def notation_options(command: Function) -> Function:
    """The flags that settle an ambiguous file. They arrive under the field names of `Hints`."""
    base = click.option(
        "--base",
        type=click.IntRange(0, 1),
        metavar="[0|1]",
        help="The number that the file gives to its first channel.",
    )
    descending = click.option(
        "--descending",
        type=click.Choice(["swap", "untangle"]),
        help="Read (3,1) as (1,3), or as putting the minimum on channel 3.",
    )
    flat = click.option(
        "--flat", is_flag=True, help="Ignore the file's layers, and use as few as possible."
    )
    return base(descending(flat(command)))


def read_file(file: str, **hints: Any) -> "Reading":
    """Load a network, and say on standard error what was assumed."""
    from coordinator.notation.read import Hints, load_network

    reading = load_network(file, Hints(**hints))
    for assumption in reading.assumptions:
        note(f"note: {assumption}")
    return reading


@click.command(epilog=example("echo '0:1,2:3,0:2,1:3,1:2' | sortproof check -"))
@_file_argument
@_channels_option
@notation_options
@json_option
def check(file: str, as_json: bool, **hints: Any) -> None:
    """Check whether a network sorts every input.

    FILE is in any notation that `convert` writes, code aside; - is standard input. The exit
    status is 0 if it sorts and 1 if not. Networks of up to 64 channels can be proved to sort.
    """
    reading = read_file(file, **hints)

    from coordinator.notation.read import packed
    from shared.networks.reachable import analyse, output_of

    network = reading.network
    analysis = analyse(network)
    failing, redundant = analysis.counterexample, analysis.redundant
    output = output_of(network, failing) if failing else None
    packed_depth = len(packed(network.comparators))
    if as_json:
        places = [{"layer": index + 1, "comparator": pair} for index, pair in redundant or ()]
        print_json(
            {
                "sorts": analysis.sorts,
                "channels": network.channels,
                "size": network.size,
                "depth": network.depth,
                "packed_depth": packed_depth,
                "counterexample": failing,
                "output": output,
                "redundant": None if redundant is None else places,
                "assumptions": reading.assumptions,
            }
        )
    else:
        spare = f" (it fits in {packed_depth})" if packed_depth < network.depth else ""
        rows = {
            "channels": str(network.channels),
            "size": str(network.size),
            "depth": f"{network.depth}{spare}",
            "redundant": _describe_redundant(redundant, reading.base),
        }
        if failing and output:
            rows |= {"input": " ".join(map(str, failing)), "output": " ".join(map(str, output))}
        click.echo("The network sorts." if analysis.sorts else "The network does not sort.")
        for label, value in rows.items():
            click.echo(f"  {label:<10} {value}")
    if not analysis.sorts:
        click.get_current_context().exit(1)


@click.command(
    epilog=example("sortproof convert net.txt --to knuth", "sortproof convert net.txt -o sort.c")
)
@_file_argument
@click.option(
    "--to",
    type=click.Choice(_NOTATIONS),
    help="What to write. Default: by the output's suffix, else layers.",
)
@output_option
@_channels_option
@notation_options
@json_option
def convert(file: str, to: str | None, output: str, as_json: bool, **hints: Any) -> None:
    """Write a network in another notation, or as a C or Python function.

    The notation of FILE is recognised; - is standard input.
    """
    from coordinator.notation import code, write

    reading = read_file(file, **hints)
    to = to or _NOTATION_OF_SUFFIX.get(Path(output).suffix.lower(), "layers")
    writers: Mapping[str, Callable[[Network], str]] = {
        "layers": write.write_layers,
        "flat": write.write_flat,
        "colon": write.write_colon,
        "knuth": write.write_knuth,
        "json": lambda network: write.write_json(network, reading.prefix_layers),
        "sorterhunter": write.write_sorterhunter,
        "c": code.write_c,
        "python": code.write_python,
    }
    text = writers[to](reading.network)
    if to in ("c", "python"):
        _warn_unless_sorting(reading.network)
    elif lost := write.lost_in(text, reading.network, reading.prefix_layers):
        note(f"note: this notation loses {' and '.join(lost)}; --to json loses nothing")
    _deliver(text, to, reading, output, as_json)


@click.command(epilog=example("sortproof draw net.txt", "sortproof draw net.txt -o net.svg"))
@_file_argument
@click.option(
    "--to",
    "--format",
    type=click.Choice(["text", "ascii", "svg", "tikz"]),
    help="What to draw. Default: by the output's suffix, else text.",
)
@output_option
@click.option(
    "--prefix-layers",
    type=click.IntRange(min=0),
    help="Set this many leading layers apart. Default: what the file says.",
)
@_channels_option
@notation_options
@json_option
def draw(
    file: str, to: str | None, output: str, prefix_layers: int | None, as_json: bool, **hints: Any
) -> None:
    """Draw a network as a Knuth diagram: terminal text, SVG or TikZ.

    The notation of FILE is recognised; - is standard input.
    """
    from coordinator.drawing.svg import draw_svg
    from coordinator.drawing.text import draw_text
    from coordinator.drawing.tikz import draw_tikz

    reading = read_file(file, **hints)
    if prefix_layers is not None:
        reading = replace(reading, prefix_layers=prefix_layers)
    to = to or DRAWING_OF_SUFFIX.get(Path(output).suffix.lower(), "text")
    if to in ("svg", "tikz"):
        text = (draw_svg if to == "svg" else draw_tikz)(reading.network, reading.prefix_layers)
    else:
        shown = output == "-" and not as_json
        text = draw_text(
            reading.network,
            reading.prefix_layers,
            ascii_only=None if shown and to == "text" else to == "ascii",
            width=shutil.get_terminal_size().columns if shown and sys.stdout.isatty() else None,
        )
    _deliver(text, to, reading, output, as_json)


def _describe_redundant(redundant: "tuple[Place, ...] | None", base: int) -> str:
    """Channels are counted as the file counts them."""
    if redundant is None:
        return "unknown: too large to tell"
    listed = [f"({i + base},{j + base}) in layer {k + 1}" for k, (i, j) in redundant[:_MOST_LISTED]]
    if len(redundant) > _MOST_LISTED:
        listed.append(f"and {len(redundant) - _MOST_LISTED} more (--json lists all)")
    return ", ".join(listed) or "none"


def _warn_unless_sorting(network: "Network") -> None:
    from shared.networks.reachable import TooLargeError, analyse

    try:
        if not analyse(network).sorts:
            note("note: this network does not sort; `sortproof check` shows a failing input")
    except TooLargeError as error:
        note(f"note: {error}")


def _deliver(text: str, to: str, reading: "Reading", output: str, as_json: bool) -> None:
    from coordinator.notation.write import json_fields

    fields = json_fields(reading.network, reading.prefix_layers)
    fields |= {"to": to, "text": text, "assumptions": reading.assumptions}
    deliver(text, output, fields if as_json else None)


COMMANDS: list[click.Command] = [check, convert, draw]
