"""A worker's word is taken for nothing that the coordinator can work out for itself."""

import pytest

from tests.cluster.rig import IMPOSSIBLE, MINISAT, MIXED, assert_impossible, assert_mixed

FALSE_SHARES = ["wrong relabelling", "wrong reflection", "foreign vector"]


@pytest.mark.parametrize("confirming", [False, True], ids=["solving", "confirming"])
def test_a_false_share_is_rejected_and_its_job_done_again(cluster, confirming):
    for lie in FALSE_SHARES:
        cluster.rule("solve", lie, confirming=confirming)
    cluster.worker()
    run = cluster.prove(*IMPOSSIBLE, *MINISAT)
    assert_impossible(run.outcome())
    assert [len(cluster.events(lie)) for lie in FALSE_SHARES] == [1, 1, 1]
    reasons = [attempt.reason for attempt in run.attempts("rejected")]
    assert len(reasons) == 3
    assert all("a refuted vector is not among the outputs" in reason for reason in reasons)


def test_a_worker_that_always_lies_gets_no_verdict(cluster):
    cluster.rule("solve", "unsorted network", times=99)
    cluster.rule("solve", "foreign vector", times=99)
    cluster.worker()
    run = cluster.prove(*MIXED, *MINISAT, SORTPROOF_ATTEMPTS=2)
    outcome = run.outcome(3)
    assert (outcome["verdict"], outcome["network"]) == ("incomplete", None)
    assert outcome["candidates"]["failed"] == 5
    assert outcome["failed"][1]["reason"] == "rejected: its network does not sort"
    cluster.behave()
    assert_mixed(run.json("resubmit"))


def test_two_results_that_disagree_stop_the_run_loudly(cluster):
    cluster.rule(1, "false refutation")
    cluster.worker()
    run = cluster.prove(*MIXED, "--no-sharing")
    assert run.outcome()["extendable"] == [2, 3]
    cluster.rule(0, "hold")
    outcome = cluster.go_on(run, "resubmit", 1, 0).outcome(3)
    assert outcome["verdict"] == "incomplete"
    assert outcome["contradiction"] == "candidate 1 of (6, 5) is refuted, yet a network extends it"
    assert "RESULTS DISAGREE" in run.process.err.read_text()
    assert not run.attempts("queued", "running")
    again = run.text("resume")
    assert again.returncode == 3 and "RESULTS DISAGREE" in again.stdout
