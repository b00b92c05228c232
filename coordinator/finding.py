"""Find a network without a cluster. Only a solver's refutation ever counts as "there is none"."""

from collections.abc import Callable
from dataclasses import dataclass

from coordinator.candidates.listing import candidates_for
from shared.formulas.tuned import TunedFormula
from shared.networks.network import Network
from shared.networks.reachable import without_redundant
from shared.networks.vectors import sorts
from shared.planning.relabelling import best_placement
from shared.solving.growth import Extends, Growth, starting_window
from shared.solving.interruptible import Interruptible
from shared.solving.search import FILTER_CHANNELS, budget_for, take_turns
from shared.solving.session import OutOfBudget

_SPARE_LAYERS = 5


@dataclass(frozen=True)
class Impossible:
    """The solver refuted this depth."""

    channels: int
    depth: int
    candidates: int | None
    """How many there are, all refuted. None if only the user's prefix was refuted."""


def completion(prefix: Network, depth: int, window: int, budget: int | None) -> Network | None:
    """A sorting network that begins with the prefix, or None if there is none of this depth.

    Raises OutOfBudget if this many conflicts do not decide it.
    """
    n, free = prefix.channels, depth - prefix.depth
    permutation = best_placement(prefix, free).permutation if prefix.size else tuple(range(n))
    placed = prefix.relabelled(permutation)
    session = Interruptible(TunedFormula(n, free))
    session.budget = budget
    outcome = Growth(session, [placed], window).decide()
    if not isinstance(outcome, Extends):
        return None
    # The inverse relabelling restores the prefix, and keeps the whole a sorting network.
    restored = placed.then(outcome.suffix).relabelled([permutation.index(c) for c in range(n)])
    return prefix.then(restored.layers[prefix.depth :])


class Finder:
    """Keeps what it has established, so that a time limit may end it anywhere."""

    def __init__(self, channels: int, prefix: Network | None, say: Callable[[str], None]) -> None:
        self.channels, self.prefix, self._say = channels, prefix, say
        self.network: Network | None = None
        self.impossible: Impossible | None = None

    def decide(self, depth: int) -> None:
        """Go on until there is a network of at most this depth, or a refutation."""
        if self.prefix:
            self._complete(self.prefix, depth, budget=None)
            return
        n, narrow = self.channels, min(self.channels, FILTER_CHANNELS)
        found = self._search(narrow, depth)
        if found is None:
            # Removing a channel adds no layer, so the fewest channels that fail will do.
            for fewer in range(2, narrow + 1):
                found = self._search(fewer, depth) or self._exhaust(fewer, depth)
                if found is None:
                    return
        if n > narrow:
            found = take_turns(n, depth, None, Interruptible) or self._exhaust(n, depth)
        self._keep(found)

    def minimise(self) -> None:
        """Raise the depth until a search under a budget succeeds."""
        n = self.channels
        if self.prefix:
            depth = self.prefix.depth
            while not self.network:
                self._say(f"Trying depth {depth}.")
                try:
                    self._complete(self.prefix, depth, 10 * budget_for(n))
                except OutOfBudget:
                    self._say(f"Depth {depth} is left undecided.")
                depth += 1
            return
        # An output depends on every input, and a layer at most doubles what it depends on.
        depth = (n - 1).bit_length()
        while not (found := self._search(min(n, FILTER_CHANNELS), depth)):
            depth += 1
        # Wide searches are slow to fail, so first secure an easy network to fall back on.
        self._keep(found if n <= FILTER_CHANNELS else self._search(n, depth + _SPARE_LAYERS))
        while self.network is None or depth < self.network.depth:
            self._say(f"Trying depth {depth}.")
            self._keep(self._search(n, depth))
            depth += 1

    def _search(self, channels: int, depth: int) -> Network | None:
        return take_turns(channels, depth, budget_for(channels), Interruptible)

    def _complete(self, prefix: Network, depth: int, budget: int | None) -> None:
        if found := completion(prefix, depth, 0, budget):
            self._keep(found)
        else:
            self.impossible = Impossible(prefix.channels, depth, None)

    def _exhaust(self, channels: int, depth: int) -> Network | None:
        listed = candidates_for(channels, depth, reflection=True, paper=False)
        self._say(f"The search failed at ({channels}, {depth}). Deciding every candidate.")
        for prefix in listed:
            window = starting_window(channels, depth - prefix.depth)
            if found := completion(prefix, depth, window, None):
                return found
        self.impossible = Impossible(channels, depth, len(listed))
        return None

    def _keep(self, found: Network | None) -> None:
        if found:
            network = without_redundant(found, self.prefix.depth if self.prefix else 0)
            if network.channels != self.channels or not sorts(network):
                raise RuntimeError("the search returned a network that does not sort")
            self.network = network
