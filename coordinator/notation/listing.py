"""Recognise the notation, and list the comparators as the file writes them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from coordinator.notation.source import Source, quoted
from coordinator.notation.syntax import Node, parse
from shared.errors import InputError

JSON_FORMAT = 1


class Pair(NamedTuple):
    first: int
    second: int
    offset: int


@dataclass(frozen=True)
class Listing:
    """What a file says, before its numbers are taken as channels."""

    groups: tuple[tuple[Pair, ...], ...]
    layered: bool
    """Whether the groups are layers. If not, only the order of the pairs counts."""
    usual_base: int = 0
    is_json: bool = False
    channels: int | None = None
    prefix_layers: int = 0
    stated_size: int | None = None
    stated_depth: int | None = None
    assumptions: tuple[str, ...] = ()

    @property
    def pairs(self) -> list[Pair]:
        return [pair for group in self.groups for pair in group]


def list_comparators(source: Source) -> Listing:
    nodes, assumptions = parse(source)
    if not nodes:
        raise source.fault(len(source.text), "no network: expected comparators like (0,1) or 0:1")
    if nodes[0].kind != "object":
        listing = _from_text(source, nodes)
    elif len(nodes) > 1:
        raise source.fault(nodes[1].offset, "more follows the JSON object; give one network")
    else:
        listing = _from_json(source, nodes[0])
    return replace(listing, assumptions=assumptions)


def _from_json(source: Source, root: Node) -> Listing:
    members: dict[str, Node] = {}
    for key, value in zip(root.items[::2], root.items[1::2], strict=True):
        if key.text in members:
            raise source.fault(key.offset, f"the key {quoted(key.text)} appears twice")
        members[key.text] = value

    def number(key: str) -> int | None:
        if key not in members or members[key].text == "null":
            return None
        return _whole(source, members[key], f'a whole number for "{key}"')

    version = members.get("format")
    if version and not (version.kind == "number" and float(version.text) == JSON_FORMAT):
        cause = f"unknown format {quoted(version.text)}: this version reads format {JSON_FORMAT}"
        raise source.fault(version.offset, cause)
    if ("network" in members) == ("nw" in members):
        cause = 'expected one of the keys "network" (sortproof) and "nw" (SorterHunter)'
        raise source.fault(root.offset, cause)
    body = members.get("network") or members["nw"]
    if body.text == "null":
        raise source.fault(body.offset, "the network is null: this result holds no network")
    if body.kind != "list":
        raise _expected(source, body, "a list of comparators or of layers")
    listing = replace(_from_list(source, body.items), is_json=True)
    if "nw" in members:
        return replace(
            listing, channels=number("N"), stated_size=number("L"), stated_depth=number("D")
        )
    prefix_layers = number("prefix_layers") or 0
    layers = len(listing.groups) if listing.layered else 0
    if prefix_layers > layers:
        cause = f'"prefix_layers" is {prefix_layers}, but the layers listed number {layers}'
        raise source.fault(members["prefix_layers"].offset, cause)
    return replace(listing, channels=number("channels"), prefix_layers=prefix_layers)


def _from_text(source: Source, nodes: Sequence[Node]) -> Listing:
    if all(map(_is_knuth, nodes)):
        return replace(_from_lines(source, [node.items[0] for node in nodes]), usual_base=1)
    if all(map(_is_pair, nodes)):
        return _from_lines(source, nodes)
    if len(nodes) == 1 and nodes[0].kind == "list":
        inner = nodes[0].items
        if inner and all(map(_is_knuth, inner)):
            return replace(_from_list(source, [node.items[0] for node in inner]), usual_base=1)
        return _from_list(source, inner)
    return _from_list(source, nodes)


def _from_list(source: Source, nodes: Sequence[Node]) -> Listing:
    """Either comparators or bracketed layers, as the first item decides."""
    if nodes and _is_pair(nodes[0]):
        return Listing((tuple(_pair(source, node) for node in nodes),), layered=False)
    layers: list[tuple[Pair, ...]] = []
    for node in nodes:
        if node.kind != "list" or _is_pair(node):
            raise _expected(source, node, "a layer" if layers else "a comparator like (0,1) or 0:1")
        layers.append(tuple(_pair(source, item) for item in node.items))
    listing = Listing(tuple(layers), layered=True)
    items = [item for node in nodes for item in node.items]
    return replace(listing, usual_base=1) if items and all(map(_is_knuth, items)) else listing


def _from_lines(source: Source, nodes: Sequence[Node]) -> Listing:
    """With no brackets round the layers, the lines are the layers if they can be.

    One comparator a line is a flat list.
    """
    lines = tuple(
        tuple(_pair(source, node) for node in line)
        for _, line in groupby(nodes, key=lambda node: node.line)
    )
    disjoint = all(len({c for pair in line for c in pair[:2]}) == 2 * len(line) for line in lines)
    return Listing(lines, layered=disjoint and len(lines) < len(nodes))


def _is_knuth(node: Node) -> bool:
    return node.kind == "list" and len(node.items) == 1 and node.items[0].kind == "colon"


def _is_pair(node: Node) -> bool:
    """Whether this is meant as one comparator, well written or not."""
    if node.kind == "list" and node.items:
        return node.items[0].kind in ("number", "string", "word")
    return node.kind == "colon"


def _pair(source: Source, node: Node) -> Pair:
    items = node.items[0].items if _is_knuth(node) else node.items
    if not (_is_pair(node) or _is_knuth(node)):
        raise _expected(source, node, "a comparator")
    channels = [_whole(source, item, "a channel number") for item in items]
    if len(channels) != 2:
        raise source.fault(node.offset, f"a comparator has two channels, not {len(channels)}")
    return Pair(channels[0], channels[1], node.offset)


def _whole(source: Source, node: Node, wanted: str) -> int:
    digits = re.fullmatch(r"([0-9]+)(\.0)?", node.text) if node.kind == "number" else None
    if digits is None:
        raise _expected(source, node, wanted)
    if len(digits[1]) > 18:
        raise source.fault(node.offset, f"the number {quoted(node.text)} is too large")
    return int(digits[1])


def _expected(source: Source, node: Node, wanted: str) -> InputError:
    if _is_pair(node):
        found = "a comparator"
    else:
        found = {"list": "a list", "object": "an object"}.get(node.kind) or quoted(node.text)
    return source.fault(node.offset, f"expected {wanted}, found {found}")
