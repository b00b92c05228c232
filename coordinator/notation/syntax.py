"""One grammar for every notation: numbers, `i:j` pairs, bracketed lists and JSON objects.

The standard JSON reader will not do here: it refuses comments and trailing commas, and it forgets
where each value stood, which a message about a bad comparator needs.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from coordinator.notation.source import Source, quoted
from shared.errors import InputError

MAX_NESTING = 32

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_BLANK = r"[\s\ufeff\u200b-\u200f\u2060]"
_COMMENT = r"(?:\#|//|%)[^\n]*"
_LABEL = r"(?i:(?:layer|level|stage|step|round|l)[ ]*[0-9]+[ ]*:)|[A-Za-z_]\w*+[ ]*=(?=[ ]*[\[({])"
_TOKEN = re.compile(
    rf"""
      (?P<newline>\n)
    | (?P<skip>(?:(?!\n){_BLANK})+ | {_COMMENT} | /\*(?s:.*?)\*/ | ^(?:```\w*|[-=*_~]{{3,}}))
    | (?P<label>{_LABEL})
    | (?P<number>[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)
    | (?P<string>"(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.)*+')
    | (?P<word>-?\w+)
    | (?P<mark>/\* | .)
    """,
    re.VERBOSE | re.MULTILINE,
)
_PROSE = re.compile(r"[^\W\d_]{2}|^[^\W\d_] *=")
_PAIR = re.compile(r"[\[({] *[0-9]+ *, *[0-9]+ *[\])}]|(?<![0-9:])[0-9]++ *: *[0-9]+")


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int
    line: int


@dataclass(frozen=True, slots=True)
class Node:
    """A value and where it starts. The items of an object are its keys and values in turn."""

    kind: Literal["number", "string", "word", "colon", "list", "object"]
    text: str
    offset: int
    line: int
    items: tuple["Node", ...] = ()


def parse(source: Source) -> tuple[tuple[Node, ...], tuple[str, ...]]:
    """The values after any title, and what was assumed in skipping it."""
    start, assumptions = _after_title(source)
    return _Parser(source, start).sequence(None, 0), assumptions


def _tokens(source: Source, start: int) -> Iterator[_Token]:
    line = source.text.count("\n", 0, start) + 1
    for match in _TOKEN.finditer(source.text, start):
        if match[0] == "/*":
            raise source.fault(match.start(), "this comment is never closed")
        if match.lastgroup in ("newline", "skip"):
            line += match[0].count("\n")
        else:
            yield _Token(match.lastgroup or "", match[0], match.start(), line)
    yield _Token("end", "", len(source.text), line)


def _after_title(source: Source) -> tuple[int, tuple[str, ...]]:
    """Skip the leading lines of prose, but never one that looks like a damaged layer."""
    assumptions: tuple[str, ...] = ()
    at = 0
    while token := _TOKEN.match(source.text, at):
        if token.lastgroup in ("newline", "skip"):
            at = token.end()
            continue
        end = source.text.find("\n", at)
        end = len(source.text) if end < 0 else end
        line = re.sub(_COMMENT, "", source.text[at:end])
        if token.lastgroup == "label" or token[0] in (*_CLOSER, "/*") or not _PROSE.search(line):
            break
        if pairs := _PAIR.findall(line):
            # "Best (17,10) network" is a title. "first: (0,1)" and "x(0,1),(2,3)" are not.
            labelled = re.search(r"[:=] *[\[(]", line)
            if assumptions or len(pairs) > 1 or labelled or not re.match(r"[^\W\d_]+ ", line):
                break
            number = source.text.count("\n", 0, at) + 1
            assumptions = (f"line {number} is taken as a title, {quoted(pairs[0])} included",)
        at = end
    return at, assumptions


class _Parser:
    def __init__(self, source: Source, start: int) -> None:
        self.source = source
        self.tokens = (token for token in _tokens(source, start) if token.kind != "label")
        self.next = next(self.tokens)

    def take(self) -> _Token:
        token = self.next
        self.next = next(self.tokens, token)
        return token

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the input" if self.next.kind == "end" else quoted(self.next.text)
        return self.source.fault(self.next.offset, f"expected {wanted}, found {found}")

    def closes(self, opener: _Token | None) -> bool:
        """Whether the list or object ends here; if so, step over its bracket."""
        if opener is None:
            return self.next.kind == "end"
        if self.next.kind == "end":
            raise self.source.fault(opener.offset, f"this '{opener.text}' is never closed")
        if self.next.text not in _CLOSER.values():
            return False
        if self.next.text != _CLOSER[opener.text]:
            where = self.source.where(opener.offset)
            raise self.unexpected(f"'{_CLOSER[opener.text]}' for the '{opener.text}' at {where}")
        self.take()
        return True

    def sequence(self, opener: _Token | None, nesting: int) -> tuple[Node, ...]:
        items = []
        while not self.closes(opener):
            items.append(self.value(nesting))
            if self.next.text in (",", ";") or (opener is None and self.next.text == "."):
                self.take()
        return tuple(items)

    def members(self, opener: _Token, nesting: int) -> tuple[Node, ...]:
        items: list[Node] = []
        while not self.closes(opener):
            if self.next.kind not in ("string", "word"):
                raise self.unexpected("a key")
            key = self.take()
            if self.next.text != ":":
                raise self.unexpected("':'")
            self.take()
            name = Node("string", key.text.strip("\"'"), key.offset, key.line)
            items += [name, self.value(nesting)]
            if self.next.text == ",":
                self.take()
        return tuple(items)

    def value(self, nesting: int) -> Node:
        if self.next.kind in ("mark", "end") and self.next.text not in _CLOSER:
            raise self.unexpected("a number or an opening bracket")
        token = self.take()
        place = token.text, token.offset, token.line
        if token.kind == "number":
            number = Node("number", *place)
            if self.next.text != ":":
                return number
            self.take()
            if self.next.kind != "number":
                raise self.unexpected("a channel number after ':'")
            other = self.take()
            second = Node("number", other.text, other.offset, other.line)
            return Node("colon", *place, (number, second))
        if token.kind != "mark":
            return Node("string" if token.kind == "string" else "word", *place)
        if nesting == MAX_NESTING:
            raise self.source.fault(token.offset, f"brackets nest more than {MAX_NESTING} deep")
        if token.text == "{" and self.next.kind in ("string", "word"):
            return Node("object", *place, self.members(token, nesting + 1))
        return Node("list", *place, self.sequence(token, nesting + 1))
