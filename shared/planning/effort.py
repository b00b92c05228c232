"""How hard to plan. Below 13 channels, careful planning costs more than the solving it saves."""

from typing import NamedTuple


class Effort(NamedTuple):
    steps_alone: int
    """Of annealing, for a candidate that is solved alone."""
    steps: int
    """Of one round of annealing for a group."""
    chains: int
    """For each candidate, and as many again for its reflection."""
    leaders: int
    """How many groups are grown, to keep the best."""
    steepness: float
    """Losing a share s of the weight multiplies the cost of a formula by exp(steepness * s)."""
    deepest_loss: float
    """No member joins if the group would lose more than this share of a typical one's weight."""
    refit_loss: float
    """Candidates are annealed again whenever this share has been lost."""


def effort_for(channels: int) -> Effort:
    if channels < 13:
        steps = 10 if channels < 9 else 40
        return Effort(4 * steps, steps, 1, 1, 1, 0.5, 0.2)
    if channels == 13:
        # The steepness is fitted to the conflicts of 79 formulas of (13, 8).
        return Effort(600, 300, 2, 4, 6.5, 0.2, 0.025)
    # Nothing is fitted here, and one formula can take days, so groups stay closer together.
    return Effort(600, 150, 1, 2, 7.5, 0.125, 0.025)
