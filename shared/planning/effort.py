"""How hard to plan. Below 13 channels, careful planning costs more than the solving it saves."""

from typing import NamedTuple


class Effort(NamedTuple):
    steps_alone: int
    """Of annealing, for a candidate that is solved alone."""
    steps: int
    """Of one round of annealing for a group."""
    chains: int
    """Half the number for each candidate. Unless the formula is folded, half are reflected."""
    leaders: int
    """How many groups are grown, to keep the best."""
    steepness: float
    """Losing a share s of the weight multiplies the cost of a formula by exp(steepness * s)."""
    deepest_loss: float
    """No member joins if the group would lose more than this share of a typical one's weight."""
    refit_loss: float
    """Candidates are annealed again whenever this share has been lost."""


_THIRTEEN = Effort(
    steps_alone=600,
    steps=300,
    chains=2,
    leaders=4,
    steepness=6.5,  # Fitted to the conflicts of 79 formulas of (13, 8).
    deepest_loss=0.2,
    refit_loss=0.025,
)


def effort_for(channels: int) -> Effort:
    if channels < 13:
        steps = 10 if channels < 9 else 40
        return Effort(
            steps_alone=4 * steps,
            steps=steps,
            chains=1,
            leaders=1,
            steepness=1,
            deepest_loss=0.5,
            refit_loss=0.2,
        )
    if channels == 13:
        return _THIRTEEN
    # Nothing is fitted here, and one formula can take days, so groups stay closer together.
    return _THIRTEEN._replace(steps=150, chains=1, leaders=2, steepness=7.5, deepest_loss=0.125)
