"""The speed benchmarks run, on a question too small to say anything about speed."""

import json
import subprocess
import sys

from tests.harness import ROOT, environment


def benchmark(name, *arguments):
    command = [sys.executable, ROOT / "benchmarks" / name, *map(str, arguments)]
    printed = subprocess.check_output(command, env=environment(), text=True)
    return [json.loads(line) for line in printed.splitlines()]


def test_a_refutation_is_measured_and_replayed(tmp_path):
    (report,) = benchmark("refutation.py", 7, 5, "--also=--no-sharing", "--keep", tmp_path)
    formulas = {run["flags"]: run["formulas"] for run in report["runs"]}
    assert formulas[""] < formulas["--no-sharing"] == 8 and formulas["--paper"] == 14
    two, many = benchmark("replay.py", tmp_path / "run--no-sharing", 2, 128)
    assert two["simulated_seconds_shared"] > 0 and "simulated_seconds_shared" not in many
    assert many["simulated_seconds_alone"] <= two["simulated_seconds_alone"]


def test_every_ablated_encoding_still_refutes():
    rows = benchmark("ablation.py", 9, 6, "--every", 8)
    assert len(rows) > 5 and not any(row["unfinished"] for row in rows)


def test_the_first_look_plans_every_candidate_and_solves_one():
    assert sum(benchmark("first_look.py", 9, 6, "plan")[0]["groups"]) == 22
    assert benchmark("first_look.py", 9, 6, "solve", 3)[0]["outcome"] == "Refuted"
