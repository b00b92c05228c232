"""A simulation: how long a refutation would take on more slots, from job times measured here.

    python benchmarks/replay.py RUN 8 32 128

RUN is a finished `--no-sharing` run. For each slot count, the shared jobs that the coordinator
would make for that many slots are really solved on this machine. Both sets of CPU times are then
replayed through a queue with the product's priorities, on slots that are all equally fast.

The machine may be slower or faster than it was for RUN. So some of RUN's jobs are solved again,
before and after the shared ones, and the shared times are scaled by what those show.
"""

import argparse
import heapq
import json
import os
import tempfile
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from coordinator.local.programs import cores
from coordinator.run import ledger, planning
from coordinator.run.record import Entry, Options, Record
from coordinator.run.verdict import verdict_of
from shared.messages import Answer, Job, Result
from worker import jobs

QUEUE_SECONDS = 0.02
"""Added to each job, for the queue and the ledger."""
PROBES = 6


@dataclass
class Timed:
    seconds: float
    urgent: bool
    followers: list["Timed"] = field(default_factory=list)
    """The jobs that this one's result gives rise to."""


def replay(first: list[Timed], slots: int, pace: float = 1) -> float:
    queues: dict[bool, deque[Timed]] = {True: deque(), False: deque()}
    running: list[tuple[float, int, Timed]] = []
    now, new = 0.0, first
    while True:
        for job in new:
            queues[job.urgent].append(job)
        while len(running) < slots and (queue := queues[True] or queues[False]):
            job = queue.popleft()
            heapq.heappush(running, (now + job.seconds / pace + QUEUE_SECONDS, id(job), job))
        if not running:
            return round(now, 1)
        now, _, ended = heapq.heappop(running)
        new = ended.followers


def timed(job: Job) -> tuple[Answer, float]:
    began = time.process_time()
    answer = jobs.confirm(job) or jobs.perform(job, lambda _: None).answer
    return answer, time.process_time() - began


def pace_of(alone: Record) -> float:
    """How many times as long the run's jobs take now."""
    solved = [e for e in alone.entries.values() if e.answered and e.alone is not None]
    probes = solved[:: -(-len(solved) // PROBES)]
    with ProcessPoolExecutor(cores()) as pool:
        now = sum(seconds for _, seconds in pool.map(timed, [entry.job for entry in probes]))
    return now / sum(entry.answered.cpu_seconds for entry in probes)


def measure_shared(alone: Record, slots: int) -> tuple[list[Timed], list[float]]:
    """The first jobs, with all that follow from them, and every job's time."""
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(cores()) as pool:
        ledger.create(Path(scratch), alone.request, Options())
        with ledger.Ledger(Path(scratch)) as book, book.batch():
            for question in alone.questions.values():
                book.add_question(*question.key, question.candidates)
            pending, times = {}, []

            def submit(into: list[Timed]) -> None:
                book.add_jobs(planning.next_jobs(book.record, verdict_of(book.record), slots))
                for entry in book.refresh():
                    into.append(Timed(0, planning.is_urgent(entry.job)))
                    pending[pool.submit(timed, entry.job)] = entry, into[-1]

            first: list[Timed] = []
            submit(first)
            while pending:
                for future in wait(pending, return_when=FIRST_COMPLETED).done:
                    entry, job = pending.pop(future)
                    answer, job.seconds = future.result()
                    times.append(job.seconds)
                    book.add_result(entry, answered(book, entry, answer), accepted=True)
                    submit(job.followers)
            if verdict_of(book.record).verdict != "impossible":
                raise SystemExit("the shared jobs did not refute the question")
    return first, times


def answered(book: ledger.Ledger, entry: Entry, answer: Answer) -> Result:
    attempt = book.add_attempt(entry, urgent=False)
    nothing = {"cpu_seconds": 0, "wall_seconds": 0, "memory_mb": 0, "host": "", "version": ""}
    return Result(
        attempt=attempt.id, job=entry.job.digest, outcome="answered", answer=answer, **nothing
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("slots", type=int, nargs="+")
    given = parser.parse_args()
    with ledger.Ledger(given.run) as book:
        record = book.record
    alone = [
        Timed(entry.answered.cpu_seconds, planning.is_urgent(entry.job))
        for entry in record.entries.values()
        if entry.answered
    ]
    candidates = len(verdict_of(record).standings)
    for slots in given.slots:
        row = {"slots": slots, "simulated_seconds_alone": replay(alone, slots)}
        row["longest_job_alone"] = round(max(job.seconds for job in alone), 1)
        if planning.largest_group(candidates, slots) > 1:
            before = pace_of(record)
            first, times = measure_shared(record, slots)
            pace = (before + pace_of(record)) / 2
            times = [seconds / pace for seconds in times]
            row |= {"pace": round(pace, 2), "simulated_seconds_shared": replay(first, slots, pace)}
            row |= {"longest_job_shared": round(max(times), 1), "cpu_shared": round(sum(times))}
        print(json.dumps(row), flush=True)


if __name__ == "__main__":
    main()
