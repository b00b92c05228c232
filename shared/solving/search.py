"""Search for sorting networks behind a Green filter. Failing here proves nothing."""

from collections.abc import Iterator

from shared.formulas.tuned import TunedFormula
from shared.networks.network import Network
from shared.networks.reachable import without_redundant
from shared.planning.relabelling import best_placement
from shared.solving.growth import Extends, Growth
from shared.solving.names import DEFAULT
from shared.solving.session import OutOfBudget, Report, Session


def green_filter(channels: int, depth: int) -> Network:
    """Layer b compares i with i + 2^b wherever bit b of i is 0."""
    layers = (
        tuple((i, i + (1 << b)) for i in range(channels - (1 << b)) if not i >> b & 1)
        for b in range(depth)
    )
    return Network(channels, tuple(layers))


def _prefixes(channels: int, depth: int) -> Iterator[Network]:
    """The longest first: it is settled soonest, either way."""
    longest = min(depth, 4, (channels - 1).bit_length())
    for layers in range(longest, min(longest, 2) - 1, -1):
        prefix = green_filter(channels, layers)
        yield best_placement(prefix, depth - layers).of(prefix)


def search(channels: int, depth: int, budget: int, report: Report | None = None) -> Network | None:
    """A sorting network of at most this depth, if `budget` conflicts a prefix find one."""
    for prefix in _prefixes(channels, depth):
        session = Session(TunedFormula(channels, depth - prefix.depth), DEFAULT, report)
        session.budget = budget
        try:
            outcome = Growth(session, [prefix], window=0).decide()
        except OutOfBudget:
            continue
        if isinstance(outcome, Extends):
            return without_redundant(prefix.then(outcome.suffix))
    return None


def budget_for(channels: int) -> int:
    return 3000 if channels <= 16 else 100_000


def staircase(channels: int, report: Report | None = None) -> list[Network]:
    """For each depth, the widest network found, up to one on all the channels."""
    steps = [Network(1)]
    for n in range(2, channels + 1):
        depth = steps[-1].depth
        while (found := search(n, depth, budget_for(n), report)) is None:
            depth += 1
        steps = [*(step for step in steps if step.depth < found.depth), found]
    return steps
