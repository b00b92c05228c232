"""What follows from the attempts that a job, or one cube of it, has had."""

from collections.abc import Sequence

from coordinator.run.record import Attempt


def is_hopeless(attempts: Sequence[Attempt], max_accidents: int) -> bool:
    """A limit that was hit would be hit again. An accident gets a few more attempts."""
    states = [attempt.state for attempt in attempts]
    accidents = sum(state in ("crashed", "lost", "rejected") for state in states)
    too_slow = states.count("timed out") > bool(lowered_budget(attempts))
    return too_slow or "out of memory" in states or accidents >= max_accidents


def lowered_budget(attempts: Sequence[Attempt]) -> int | None:
    """A cube that got somewhere but timed out before it could split has one chance to do so."""
    for attempt in attempts:
        if attempt.state == "timed out" and attempt.cube is not None and attempt.conflicts:
            return (attempt.conflicts + 1) // 2
    return None
