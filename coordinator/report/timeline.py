"""Lay the attempts out by worker and by time, with long pauses cut short."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from coordinator.run.record import Attempt

_PAUSE_SECONDS = 5
_PAUSE_SHARE = 0.25
"""A pause is cut if it is longer than the seconds above, and than this share of the busy time."""
_CUT_SHARE = 0.03
_JITTER_SECONDS = 0.1
"""By this much, one slot's attempts can seem to overlap."""


@dataclass(frozen=True)
class Bar:
    attempt: Attempt
    seconds: float
    left: float
    width: float
    """Both are percentages of the axis."""


@dataclass(frozen=True)
class Pause:
    seconds: float
    left: float
    width: float


@dataclass(frozen=True)
class Timeline:
    lanes: dict[str, list[list[Bar]]]
    """For each worker, as many lanes as it had attempts running at once."""
    pauses: list[Pause]
    start: float
    end: float


def timeline_of(attempts: Iterable[Attempt], last_seen: float) -> Timeline | None:
    """An attempt that has not ended is drawn up to `last_seen`. None if nothing has started."""
    spans = sorted(
        (
            (attempt.started, max(attempt.started, attempt.ended or last_seen), attempt)
            for attempt in attempts
            if attempt.started is not None
        ),
        key=lambda span: span[:2],
    )
    if not spans:
        return None
    start = end = spans[0][0]
    gaps = []
    for begins, ends, _ in spans:
        if begins > end:
            gaps.append((end, begins))
        end = max(end, ends)
    busy = end - start - sum(b - a for a, b in gaps)
    cuts = [(a, b) for a, b in gaps if b - a > max(_PAUSE_SECONDS, _PAUSE_SHARE * busy)]
    kept = max(end - start - sum(b - a for a, b in cuts), 1e-3)
    stub = _CUT_SHARE * kept
    scale = 100 / (kept + stub * len(cuts))

    def place(moment: float) -> float:
        passed = cuts[: bisect_right(cuts, moment, key=lambda cut: cut[1])]
        return scale * (moment - start - sum(b - a - stub for a, b in passed))

    lanes: dict[str, list[list[Bar]]] = {}
    for begins, ends, attempt in spans:
        bar = Bar(attempt, ends - begins, place(begins), place(ends) - place(begins))
        own = lanes.setdefault(attempt.host or "unknown worker", [])
        slack = min(scale * _JITTER_SECONDS, bar.width / 2) + 1e-6
        free = (lane for lane in own if lane[-1].left + lane[-1].width <= bar.left + slack)
        if lane := next(free, None):
            lane.append(bar)
        else:
            own.append([bar])
    pauses = [Pause(b - a, place(a), scale * stub) for a, b in cuts]
    return Timeline(lanes, pauses, start, end)
