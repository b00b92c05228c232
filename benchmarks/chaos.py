"""Break the cluster at random while it works, and check that no verdict changes.

    python benchmarks/chaos.py --faults 100 --seed 1

The seed fixes the order of the faults and the pauses. What each one hits depends on timing.
"""

import argparse
import itertools
import json
import random
import shutil
import signal
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import psutil
from testbed import Process, Testbed, wait_until

QUESTIONS = [
    "9 --depth 7 --all",
    "10 --depth 6",
    "8 --depth 6 --all --no-sharing",
    "9 --depth 6 --no-sharing",
    "10 --depth 7 --all",
    "9",
    "8 --depth 6",
]
LEASE = 3
RUN_SECONDS = 600


def found_no_broker(bed: Testbed, name: str, process: Process) -> bool:
    """A command that starts while the broker is down says so and ends. It is started again."""
    if process.poll() != 3 or (bed.directory / f"{name}.out").stat().st_size:
        return False
    last = (bed.directory / f"{name}.log").read_text().rstrip().rpartition("\n")[2]
    return last.startswith("sortproof: cannot reach the broker")


class Run:
    """One question, and whichever coordinator has it now."""

    def __init__(self, bed: Testbed, name: str, question: str) -> None:
        self._bed, self._name, self._question = bed, name, question
        self._deadline = time.monotonic() + RUN_SECONDS
        self.coordinator = self.start()

    def start(self) -> Process:
        where = ["--run-dir", self._bed.directory / self._name, "--broker", self._bed.url]
        return self._bed.start(self._name, "prove", *self._question.split(), *where, "--json")

    def rows(self, query: str) -> list[Any]:
        """Nothing, while the ledger is missing or locked."""
        address = f"{(self._bed.directory / self._name / 'ledger.sqlite').as_uri()}?mode=ro"
        with (
            suppress(sqlite3.OperationalError),
            closing(sqlite3.connect(address, uri=True, timeout=1)) as ledger,
        ):
            return [row[0] for row in ledger.execute(query)]
        return []

    def key(self, suffix: str) -> str:
        header = self.rows("SELECT value FROM meta WHERE key = 'header'")
        return f"sortproof:{json.loads(header[0])['run'] if header else ''}:{suffix}"

    def collected(self) -> int:
        return sum(self.rows("SELECT count(*) FROM results"))

    def over(self) -> bool:
        if time.monotonic() > self._deadline:
            raise SystemExit(f"`prove {self._question}` is stuck: see {self._bed.directory}")
        if found_no_broker(self._bed, self._name, self.coordinator):
            self.coordinator = self.start()
        return self.coordinator.returncode is not None

    def in_progress(self) -> bool:
        query = "SELECT 1 FROM attempts WHERE state IN ('queued', 'running') LIMIT 1"
        return not self.over() and bool(self.rows(query))

    def conclusion(self) -> dict[str, Any]:
        """What no fault may change."""
        wait_until(self.over, 2 * RUN_SECONDS)
        printed = json.loads((self._bed.directory / f"{self._name}.out").read_text() or "{}")
        kept = ["verdict", "depth", *(["extendable", "candidates"] * ("--all" in self._question))]
        return {"status": self.coordinator.returncode} | {key: printed.get(key) for key in kept}


class Chaos:
    """Each fault says whether it found something to hit."""

    def __init__(self, bed: Testbed, seed: int) -> None:
        self._bed, self._redis = bed, bed.client
        self._order, self._random = random.Random(seed), random.Random(seed + 1)
        self._broker = bed.start_broker()
        self._names = (f"worker-{number}" for number in itertools.count(1))
        self._workers = {
            name: bed.start_worker(name, 1) for name in itertools.islice(self._names, 2)
        }
        self._delayed: list[tuple[float, str, Any]] = []
        self.hits: Counter[str] = Counter()
        self.faults: dict[str, Callable[[Run], bool]] = {
            "worker killed": self._kill_worker,
            "pool child killed": self._kill_pool_child,
            "broker killed": lambda run: self._kill_broker(with_data=False),
            "broker and its data lost": lambda run: self._kill_broker(with_data=True),
            "coordinator killed": self._kill_coordinator,
            "result duplicated": self._duplicate,
            "result delayed": self._delay,
        }
        self._deck = self._shuffled()
        self._next = next(self._deck)

    def _shuffled(self) -> Iterator[str]:
        while True:
            yield from self._order.sample(list(self.faults), len(self.faults))

    def harass(self, run: Run, total: int) -> None:
        """Strike whenever the run has made a little progress, until `total` faults have hit."""
        goal = self._random.randint(1, 2)
        while not run.over():
            self._look_after()
            time.sleep(0.02)
            if self.hits.total() < total and run.collected() >= goal and run.in_progress():
                if self.faults[self._next](run):
                    self.hits[self._next] += 1
                    self._next = next(self._deck)
                # With a pause of 0, the next fault comes before the run has got over this one.
                goal = run.collected() + self._random.randint(0, 2)

    def _look_after(self) -> None:
        self._deliver()
        for name, worker in list(self._workers.items()):
            if worker.poll() is None:
                continue
            if not found_no_broker(self._bed, name, worker):
                raise SystemExit(f"a worker died by itself: see {self._bed.directory}/{name}.log")
            self._replace(name)

    def _replace(self, name: str) -> None:
        """Under a new name: a lease outlives its worker, and must not point to the next one."""
        self._bed.kill(self._workers.pop(name))
        successor = next(self._names)
        self._workers[successor] = self._bed.start_worker(successor, 1)

    def _holder(self, run: Run) -> str | None:
        """The worker named in one of the run's leases."""
        found: Any = self._redis.keys(run.key("lease:*"))
        lease: Any = found and self._redis.get(self._random.choice(found))
        return json.loads(lease)["host"].partition("@")[0] if lease else None

    def _victim(self, run: Run) -> str | None:
        while run.in_progress():
            self._look_after()
            if (name := self._holder(run)) in self._workers:
                return name
            time.sleep(0.005)
        return None

    def _kill_worker(self, run: Run) -> bool:
        if name := self._victim(run):
            self._replace(name)
        return name is not None

    def _kill_pool_child(self, run: Run) -> bool:
        if name := self._victim(run):
            with suppress(psutil.NoSuchProcess):
                for child in psutil.Process(self._workers[name].pid).children():
                    child.kill()
                    return True
        return False

    def _kill_broker(self, with_data: bool) -> bool:
        self._bed.kill(self._broker)
        if with_data:
            shutil.rmtree(self._bed.broker_data)
        self._broker = self._bed.start_broker()
        return True

    def _kill_coordinator(self, run: Run) -> bool:
        self._bed.kill(run.coordinator)
        run.coordinator = run.start()
        return True

    def _duplicate(self, run: Run) -> bool:
        results = run.rows("SELECT message FROM results")
        if results:
            self._redis.xadd(run.key("results"), {"json": self._random.choice(results)})
        return bool(results)

    def _delay(self, run: Run) -> bool:
        """Hold the coordinator still, and take a result from under its nose."""
        stream, taken = run.key("results"), list[Any]()

        def snatch() -> bool:
            entries: Any = self._redis.xrange(stream)
            # The first entry may have reached the coordinator, in answer to its waiting read.
            for entry, fields in entries[1:]:
                if b'"kind":"result"' in fields[b"json"] and entry not in before:
                    self._redis.xdel(stream, entry)
                    taken.append(fields)
                    return True
            return False

        run.coordinator.send_signal(signal.SIGSTOP)
        waiting: Any = self._redis.xrange(stream)
        before = {entry for entry, _ in waiting}
        wait_until(snatch, 1)
        run.coordinator.send_signal(signal.SIGCONT)
        due = time.monotonic() + self._random.uniform(0, 2 * LEASE)
        self._delayed += [(due, stream, fields) for fields in taken]
        return bool(taken)

    def _deliver(self) -> None:
        now = time.monotonic()
        for due, stream, fields in self._delayed:
            if due <= now:
                self._redis.xadd(stream, fields)
        self._delayed = [entry for entry in self._delayed if entry[0] > now]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--faults", type=int, default=100, help="how many must hit a run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--question", action="append", help="arguments of `prove`; repeatable")
    arguments = parser.parse_args()
    directory = Path(tempfile.mkdtemp(prefix="sortproof-chaos-"))
    calm: dict[str, dict[str, Any]] = {}
    runs, attempts, began = [], Counter[str](), time.monotonic()
    # The cap on attempts is for jobs that are at fault themselves. These are only unlucky.
    with closing(Testbed(directory, SORTPROOF_LEASE=LEASE, SORTPROOF_ATTEMPTS=50)) as bed:
        chaos = Chaos(bed, arguments.seed)
        questions = arguments.question or QUESTIONS
        for number, question in enumerate(itertools.cycle(questions)):
            # Every question gets its share, and the rounds go on until all the faults have hit.
            share = -(-arguments.faults // len(questions))
            if chaos.hits.total() >= arguments.faults and number >= len(questions):
                break
            if question not in calm:
                calm[question] = Run(bed, f"calm-{number}", question).conclusion()
            run, before = Run(bed, f"run-{number}", question), chaos.hits.total()
            chaos.harass(run, before + share)
            found, faults = run.conclusion(), chaos.hits.total() - before
            same = found == calm[question] and found["status"] == 0
            runs.append({"question": question, "faults": faults, "same": same} | found)
            attempts.update(run.rows("SELECT state FROM attempts"))
            print(f"prove {question}: {found['verdict']} after {faults} faults", file=sys.stderr)
    wrong = sum(not run["same"] for run in runs)
    report = {"seed": arguments.seed, "seconds": round(time.monotonic() - began), "wrong": wrong}
    print(json.dumps(report | {"faults": chaos.hits, "attempts": attempts, "runs": runs}))
    if wrong:
        print(f"{wrong} runs differ from the calm ones: see {directory}", file=sys.stderr)
        return 1
    shutil.rmtree(directory)
    return 0


if __name__ == "__main__":
    sys.exit(main())
