"""Short runs of the benchmarks that measure the cluster."""

import json
import subprocess
import sys

from tests.harness import ROOT, environment


def benchmark(name, *arguments, directory):
    command = [sys.executable, ROOT / "benchmarks" / name, *arguments]
    done = subprocess.run(
        command, env=environment(TMPDIR=directory), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr + done.stdout
    return json.loads(done.stdout)


def test_chaos_changes_no_verdict(tmp_path):
    questions = ["--question=8 --depth 6 --all", "--question=9 --depth 6"]
    report = benchmark("chaos.py", "--faults=7", *questions, directory=tmp_path)
    assert report["wrong"] == 0 and not report["complaints"] and len(report["faults"]) == 7
    assert {run["verdict"] for run in report["runs"]} == {"exists", "impossible"}


def test_queue_cost_sends_every_job_the_whole_way(tmp_path):
    report = benchmark("queue_cost.py", "210", directory=tmp_path)
    assert report["jobs"] == 210 and 0 < report["coordinator_cpu_ms_per_job"] < 100
