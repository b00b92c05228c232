"""What the queue and the ledger cost for each job, and how that grows with the number of jobs.

    python benchmarks/queue_cost.py 1000 10000

Every job decides one copy of a candidate of (3, 3), and goes the whole way: ledger, broker, worker,
judge, and ledger again. It carries a network to confirm, as a member of a group does. With --solve
it carries none, so the worker also forks a process and calls a solver.
"""

import argparse
import json
import os
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil
from testbed import Process, Testbed, wait_until

from coordinator.run import ledger, planning
from coordinator.run.record import Options, Request
from shared.cluster.board import ClusterBoard
from shared.messages import Extension, Placement
from shared.networks.network import Network


def prepare(directory: Path, jobs: int, url: str, solve: bool) -> None:
    directory.mkdir()
    request = Request(channels=3, depth=3, decide_all=True)
    ledger.create(directory, request, Options(sharing=False, broker=url))
    with ledger.Ledger(directory) as run:
        record, prefix = run.record, Network(3, (((0, 1),), ((1, 2),)))
        question = run.add_question(3, 3, [prefix] * jobs)
        as_is = Placement(reflected=False, permutation=(0, 1, 2))
        with run.batch():
            for number in range(jobs):
                hint = Extension(candidate=number, placement=as_is, suffix=(((0, 1),),))
                members, options = [planning.member_of(question, number)], record.options
                task = planning.solve_task(
                    record, question, members, options, None if solve else hint
                )
                run.add_jobs([planning.job_for(record, task, options)])


def cpu_of(process: Process) -> float:
    """With its descendants, whether they have ended or not."""
    parent = psutil.Process(process.pid)
    return sum(sum(one.cpu_times()[:4]) for one in (parent, *parent.children(recursive=True)))


def measure(jobs: int, slots: int, solve: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name, closing(Testbed(Path(name))) as bed:
        broker, worker = bed.start_broker(), bed.start_worker("worker", slots)
        if not wait_until(ClusterBoard(bed.client).workers, 60):
            raise SystemExit("the worker did not start")
        prepare(bed.directory / "run", jobs, bed.url, solve)
        worker_before, broker_before, began = cpu_of(worker), cpu_of(broker), time.monotonic()
        coordinator = bed.start("run", "resume", bed.directory / "run", "--json")
        _, status, usage = os.wait4(coordinator.pid, 0)
        wall, coordinator.returncode = time.monotonic() - began, os.waitstatus_to_exitcode(status)
        if coordinator.returncode != 0:
            raise SystemExit((bed.directory / "run.log").read_text())
        if json.loads((bed.directory / "run.out").read_text())["candidates"]["extendable"] != jobs:
            raise SystemExit("the run did not decide every candidate")
        seconds = {
            "wall": wall,
            "coordinator_cpu": usage.ru_utime + usage.ru_stime,
            "broker_cpu": cpu_of(broker) - broker_before,
            "worker_cpu": cpu_of(worker) - worker_before,
        }
    per_job = {f"{key}_ms_per_job": round(1000 * value / jobs, 2) for key, value in seconds.items()}
    memory = usage.ru_maxrss >> (20 if psutil.MACOS else 10)
    return {"jobs": jobs, "wall_seconds": round(wall, 1), "coordinator_mb": memory} | per_job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("jobs", type=int, nargs="*", default=[1000, 10_000])
    parser.add_argument("--slots", type=int, default=2)
    parser.add_argument("--solve", action="store_true", help="fork and solve in every job")
    arguments = parser.parse_args()
    for jobs in arguments.jobs:
        print(json.dumps(measure(jobs, arguments.slots, arguments.solve)), flush=True)


if __name__ == "__main__":
    main()
