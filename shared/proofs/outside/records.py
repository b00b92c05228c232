"""Read the records of a stream that the checker has accepted."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import islice
from typing import NamedTuple


class Kind(IntEnum):
    AXIOM = 1
    REASON = 2
    EXPLANATION = 3
    COVER = 4
    LEMMA = 5
    BEQUEST = 6
    END = 7


class Record(NamedTuple):
    """A record that brings a clause, without the hints for checking it."""

    kind: Kind
    number: int
    """The slot of an axiom or a lemma, or the vector of an explanation."""
    literals: list[int]


def records(blocks: Iterable[bytes]) -> Iterator[Record]:
    numbers = _numbers(blocks)
    next(numbers)  # The version.
    while (code := next(numbers)) != Kind.END:
        if code == Kind.REASON:
            next(numbers), next(numbers)
            continue
        kind = Kind(code)
        number = 0 if kind in (Kind.COVER, Kind.BEQUEST) else next(numbers)
        if kind in (Kind.LEMMA, Kind.BEQUEST):
            next(numbers)  # The clash.
        yield Record(kind, number, _list(numbers))
        if kind == Kind.EXPLANATION:
            _list(numbers)  # The visits.


def _list(numbers: Iterator[int]) -> list[int]:
    return list(islice(numbers, next(numbers)))


def _numbers(blocks: Iterable[bytes]) -> Iterator[int]:
    value = shift = 0
    for block in blocks:
        for byte in block:
            if byte > 127:
                value |= byte - 128 << shift
                shift += 7
            else:
                yield value | byte << shift
                value = shift = 0
