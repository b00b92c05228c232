from pytest import approx

from coordinator.report.timeline import timeline_of
from coordinator.run.record import Attempt


def attempts(*spans):
    return [
        Attempt(str(k), k, k, False, 0, "answered", started, ended, host)
        for k, (host, started, ended) in enumerate(spans)
    ]


def test_overlapping_attempts_get_lanes_of_their_own():
    spans = [("a", 10, 14), ("a", 12, 20), ("a", 14, 15), ("b", 15, None), ("c", None, None)]
    lanes = timeline_of(attempts(*spans), last_seen=20).lanes
    places = {
        host: [[(round(bar.left), round(bar.width)) for bar in lane] for lane in own]
        for host, own in lanes.items()
    }
    assert places == {"a": [[(0, 40), (40, 10)], [(20, 80)]], "b": [[(50, 50)]]}


def test_a_night_between_two_sittings_is_cut_short():
    timeline = timeline_of(attempts(("a", 10, 20), ("a", 50_020, 50_030)), last_seen=0)
    [[first, second]], [pause] = timeline.lanes["a"], timeline.pauses
    assert pause.seconds == 50_000
    assert first.width == approx(second.width)
    assert first.width > 45
    assert (pause.left, pause.left + pause.width) == approx((first.width, second.left))
    assert second.left + second.width == approx(100)


def test_nothing_started():
    assert timeline_of(attempts(("a", None, None)), last_seen=5) is None
