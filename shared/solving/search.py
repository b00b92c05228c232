"""Search for sorting networks behind a Green filter. Failing here proves nothing."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from shared.formulas.clauses import Formula
from shared.formulas.tuned import TunedFormula
from shared.networks.network import Network
from shared.networks.reachable import without_redundant
from shared.planning.relabelling import best_placement
from shared.solving.growth import Extends, Growth
from shared.solving.names import DEFAULT
from shared.solving.session import OutOfBudget, Report, Session

FILTER_CHANNELS = 16
"""What four layers of a Green filter span. Up to here, one turn finds the best known depth."""
TURN = 3000
"""The conflicts that one start gets before the next has its turn."""

Opener = Callable[[Formula], Session]


def green_filter(channels: int, depth: int) -> Network:
    """Layer b compares i with i + 2^b wherever bit b of i is 0."""
    layers = (
        tuple((i, i + (1 << b)) for i in range(channels - (1 << b)) if not i >> b & 1)
        for b in range(depth)
    )
    return Network(channels, tuple(layers))


def centred_filter(channels: int) -> Network:
    """Its own mirror image: a full filter on the middle 16 channels, and one on those around."""
    side = (channels - FILTER_CHANNELS) // 2
    middle = range(side, side + FILTER_CHANNELS)
    around = [channel for channel in range(channels) if channel not in middle]
    layers = zip(*(green_filter(len(part), 4).layers for part in (middle, around)), strict=True)
    return Network(
        channels,
        tuple(
            (*((middle[i], middle[j]) for i, j in one), *((around[i], around[j]) for i, j in other))
            for one, other in layers
        ),
    )


class MirroredFormula(TunedFormula):
    """Admits only layers that are their own mirror image. That is a guess, and refutes nothing."""

    def __init__(self, channels: int, free: int) -> None:
        super().__init__(channels, free)
        last = channels - 1
        for layer in self.g:
            for (i, j), g in layer.items():
                if i + j != last:
                    self.add(-g, layer[last - j, last - i])


def _starts(channels: int, depth: int) -> Iterator[tuple[Network, Formula]]:
    """The longest prefix first: it is settled soonest, either way."""
    longest = min(depth, 4, (channels - 1).bit_length())
    lengths = list(range(longest, min(longest, 2) - 1, -1))
    if channels > FILTER_CHANNELS and longest == 4:
        if channels % 2 == 0:
            yield centred_filter(channels), MirroredFormula(channels, depth - longest)
        # Here another labelling of the longest filter is a better bet than a short filter.
        lengths = [4, 4, 4, 3]
    for at, length in enumerate(lengths):
        prefix, free = green_filter(channels, length), depth - length
        placement = best_placement(prefix, free, seed=lengths[:at].count(length))
        yield placement.of(prefix), TunedFormula(channels, free)


def take_turns(channels: int, depth: int, budget: int | None, opener: Opener) -> Network | None:
    """Work on each start in turn, until one extends or all are refuted or out of budget."""
    waiting: deque[tuple[Network, Growth]] = deque()

    def turns() -> Iterator[tuple[Network, Growth]]:
        for prefix, formula in _starts(channels, depth):
            yield prefix, Growth(opener(formula), [prefix], window=0)
        while waiting:
            yield waiting.popleft()

    for prefix, growth in turns():
        allowed = growth.session.conflicts + TURN
        growth.session.budget = allowed if budget is None else min(allowed, budget)
        try:
            outcome = growth.decide()
        except OutOfBudget:
            if budget is None or growth.session.conflicts < budget:
                waiting.append((prefix, growth))
            continue
        if isinstance(outcome, Extends):
            return without_redundant(prefix.then(outcome.suffix))
    return None


def search(channels: int, depth: int, budget: int, report: Report | None = None) -> Network | None:
    """A sorting network of at most this depth, if `budget` conflicts a start find one."""
    return take_turns(channels, depth, budget, partial(Session, solver=DEFAULT, report=report))


def budget_for(channels: int) -> int:
    return TURN if channels <= FILTER_CHANNELS else 5 * TURN


def staircase(channels: int, report: Report | None = None) -> list[Network]:
    """For each depth, the widest network found, up to one on all the channels."""
    steps = [Network(1)]
    for n in range(2, channels + 1):
        depth = steps[-1].depth
        while (found := search(n, depth, budget_for(n), report)) is None:
            depth += 1
        steps = [*(step for step in steps if step.depth < found.depth), found]
    return steps
