"""Relabel one prefix so that many of its outputs have narrow windows."""

import numpy as np

from shared.messages import Placement
from shared.networks.network import Network
from shared.planning.annealing import Annealer, Wanted, narrow_vectors
from shared.planning.effort import effort_for
from shared.solving.growth import starting_window

_CHAINS = 12


def worth_having(channels: int, free: int, folded: bool = False) -> Wanted:
    """In a folded formula, only an output whose reflection is one too binds both sides."""
    narrow = narrow_vectors(channels, max(starting_window(channels, free), 8))
    return narrow.in_pairs(channels) if folded else narrow


def best_placement(prefix: Network, free: int, seed: int = 0, folded: bool = False) -> Placement:
    n = prefix.channels
    annealer = Annealer([prefix], seed)
    found, weights = annealer.anneal(
        np.zeros(_CHAINS, np.intp),
        annealer.shuffled(_CHAINS),
        worth_having(n, free, folded),
        steps=effort_for(n).steps_alone,
        heat=0.005,
    )
    return Placement(reflected=False, permutation=tuple(found[weights.argmax()].tolist()))
