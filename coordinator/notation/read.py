"""Load a network, settling what its file leaves open: the base, the channels and the layers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from coordinator.notation.listing import Listing, Pair, list_comparators
from coordinator.notation.source import Source, read_source
from shared.errors import InputError
from shared.networks.network import Comparator, Network, untangle

MAX_CHANNELS = 1024
MAX_SIZE = 50_000
"""The most comparators, and the most layers."""


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. Each field is the command-line flag of that name."""

    channels: int | None = None
    base: int | None = None
    descending: Literal["swap", "untangle"] | None = None
    flat: bool = False


NO_HINTS = Hints()


@dataclass(frozen=True)
class Reading:
    network: Network
    prefix_layers: int = 0
    base: int = 0
    """The number that the file gives to the first channel."""
    assumptions: tuple[str, ...] = ()
    """One line for each guess, to be shown to the user."""


def load_network(path: str | Path, hints: Hints = NO_HINTS) -> Reading:
    """Read a file in any notation, or standard input for `-`. Faults raise InputError.

    Layers that the file marks are kept, empty ones too. A flat list is packed.
    """
    return read_network(read_source(path), hints)


def read_network(source: Source, hints: Hints = NO_HINTS) -> Reading:
    listing = list_comparators(source)
    pairs = listing.pairs
    if len(pairs) > MAX_SIZE or len(listing.groups) > MAX_SIZE:
        raise InputError(
            f"{source.name}: more than the limit of {MAX_SIZE:,} comparators or layers"
        )
    notes = list(listing.assumptions)
    used = {channel for pair in pairs for channel in pair[:2]}
    base = _base(listing, used, hints, notes)
    channels = _channels(source, listing, hints, {channel - base for channel in used}, notes)
    for pair in pairs:
        _check_pair(source, pair, base, channels, hints)

    def comparators(group: Iterable[Pair]) -> list[Comparator]:
        found = [(i - base, j - base) for i, j, _ in group]
        return [(min(pair), max(pair)) for pair in found] if hints.descending == "swap" else found

    if listing.layered and not hints.flat:
        for group in listing.groups:
            _check_layer(source, group)
        layers = [comparators(group) for group in listing.groups]
    else:
        layers = packed(comparators(pairs))
    if _permutes_outputs(channels, layers):
        notes.append("untangling permutes the outputs: as written, the network does not sort")
    network = untangle(channels, layers)
    for key, stated, actual in (
        ("L", listing.stated_size, network.size),
        ("D", listing.stated_depth, network.depth),
    ):
        if stated not in (None, actual):
            notes.append(f'"{key}" is {stated}, but the comparators listed make it {actual}')
    return Reading(network, 0 if hints.flat else listing.prefix_layers, base, tuple(notes))


def packed(comparators: Iterable[Comparator]) -> list[list[Comparator]]:
    """The fewest layers that hold these comparators: each goes as early as it can."""
    layers: list[list[Comparator]] = []
    free_from: dict[int, int] = {}
    for i, j in comparators:
        index = max(free_from.get(i, 0), free_from.get(j, 0))
        if index == len(layers):
            layers.append([])
        layers[index].append((i, j))
        free_from[i] = free_from[j] = index + 1
    return layers


def _base(listing: Listing, used: set[int], hints: Hints, notes: list[str]) -> int:
    if hints.base is not None:
        return hints.base
    if listing.is_json or not used:
        return 0
    if 0 in used:
        if listing.usual_base == 1:
            notes.append("[i:j] usually counts from 1, but 0 appears: counting channels from 0")
        return 0
    if listing.usual_base == 1:
        return 1
    # With the channels known, counting from 1 is a guess only if nothing else fits.
    base = int(1 in used if hints.channels is None else hints.channels in used)
    notes.append(
        f"no channel 0 appears: counting channels from {base} (else use --base {1 - base})"
    )
    return base


def _channels(
    source: Source, listing: Listing, hints: Hints, used: set[int], notes: list[str]
) -> int:
    channels = listing.channels if hints.channels is None else hints.channels
    if listing.channels not in (None, channels):
        raise InputError(f"{source.name}: the file has {listing.channels} channels, not {channels}")
    if channels is None:
        if not used:
            raise InputError(f"{source.name}: no comparators; give the channels with --channels")
        # Numbers out of range are left for the check that can point at them.
        channels = min(max(*used, 0) + 1, MAX_CHANNELS)
        if len(used) < channels:
            notes.append(
                f"assuming {channels} channels, {channels - len(used)} of them unused "
                "(else use --channels)"
            )
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"{source.name}: {channels} channels; the limits are 1 and {MAX_CHANNELS}")
    return channels


def _check_pair(source: Source, pair: Pair, base: int, channels: int, hints: Hints) -> None:
    low, high = sorted(pair[:2])
    if low < base:
        cause = "there is no channel 0 when counting from 1"
    elif high - base >= MAX_CHANNELS:
        cause = f"channel {high} is past the limit of {MAX_CHANNELS} channels"
    elif high - base >= channels:
        cause = f"channel {high} is not among the channels {base} to {channels - 1 + base}"
        if high == channels:
            cause += " (if the file counts from 1, use --base 1)"
    elif low == high:
        cause = f"a comparator joins channel {low} to itself"
    elif pair.first == high and hints.descending is None:
        cause = (
            f"({high},{low}) is descending: use --descending swap if it means ({low},{high}), "
            f"or --descending untangle if it puts the minimum on channel {high}"
        )
    else:
        return
    raise source.fault(pair.offset, cause)


def _check_layer(source: Source, layer: Sequence[Pair]) -> None:
    seen: set[int] = set()
    for i, j, offset in layer:
        if twice := seen & {i, j}:
            cause = f"channel {min(twice)} is used twice in one layer (--flat ignores the layers)"
            raise source.fault(offset, cause)
        seen |= {i, j}


def _permutes_outputs(channels: int, layers: list[list[Comparator]]) -> bool:
    """Whether the untangled network's outputs stand in another order: sorted input shows it."""
    wires = list(range(channels))
    for layer in layers:
        for i, j in layer:
            wires[i], wires[j] = sorted((wires[i], wires[j]))
    return wires != sorted(wires)
