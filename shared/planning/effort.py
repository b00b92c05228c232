"""How hard to plan. Below 13 channels, careful planning costs more than the solving it saves."""

from typing import NamedTuple


class Effort(NamedTuple):
    steps: int
    """Of one round of annealing."""
    leaders: int
    """How many groups are grown, to keep the best."""
    steepness: float
    """Losing a share s of the weight multiplies the cost of a formula by exp(steepness * s)."""
    deepest_loss: float
    """No group gives up more than this share of a typical candidate's weight."""
    refit_loss: float
    """Candidates are annealed again whenever this share has been lost."""


def effort_for(channels: int) -> Effort:
    if channels < 13:
        return Effort(10 if channels < 9 else 40, 1, 1, 0.5, 0.2)
    # Fitted to (13, 8), where the whole proof costs about the same for a wide range around these.
    return Effort(150, 3, 7.5, 0.125, 0.025)
