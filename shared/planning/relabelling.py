"""Relabel one prefix so that many of its outputs have narrow windows."""

import numpy as np

from shared.messages import Placement
from shared.networks.network import Network
from shared.planning.annealing import Annealer, Wanted, narrow_vectors
from shared.solving.growth import starting_window

_CHAINS = 12


def worth_having(channels: int, free: int) -> Wanted:
    return narrow_vectors(channels, starting_window(channels, free) + 1)


def steps_for(channels: int) -> int:
    """Annealing steps. Small questions are solved in less time than a careful search takes."""
    return 10 if channels < 9 else 40 if channels < 13 else 150


def best_placement(prefix: Network, free: int, seed: int = 0) -> Placement:
    n = prefix.channels
    annealer = Annealer([prefix], seed)
    found, weights = annealer.anneal(
        np.zeros(_CHAINS, np.intp),
        annealer.shuffled(_CHAINS),
        worth_having(n, free),
        steps=4 * steps_for(n),
        heat=0.005,
    )
    return Placement(reflected=False, permutation=tuple(found[weights.argmax()].tolist()))
