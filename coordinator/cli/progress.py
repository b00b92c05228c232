"""Show how a run is going: a bar on a terminal, and plain lines anywhere else."""

import sys
import time
from dataclasses import dataclass
from typing import Any

from coordinator.cli.output import duration, note, printable
from coordinator.run.record import Record
from coordinator.run.verdict import Verdict
from shared.messages import Plan, Solve

_LINE_SECONDS = 5
_NO_WORKER_SECONDS = 3


@dataclass(frozen=True)
class Snapshot:
    title: str
    done: int = 0
    running: int = 0
    failed: int = 0
    total: int = 0
    seconds_left: float | None = None

    def __str__(self) -> str:
        if not self.total:
            return ""
        left = self.total - self.done - self.running - self.failed
        text = f"{self.done}/{self.total} done, {self.running} running, {left} left"
        text += f", {self.failed} failed" if self.failed else ""
        return text + (f", about {duration(self.seconds_left)} to go" if self.seconds_left else "")


def snapshot(record: Record, verdict: Verdict) -> Snapshot:
    if not verdict.asked:
        return Snapshot(f"Searching for networks on up to {record.request.channels} channels")
    done = {n for n, standing in enumerate(verdict.standings) if standing.share or standing.network}
    running: set[int] = set()
    times, sizes, to_do, unplanned, spent = [], [], 0, 0, 0.0
    for entry in record.entries.values():
        task = entry.job.task
        if entry.question != verdict.asked or entry.failed:
            continue
        if isinstance(task, Plan) and not entry.finished:
            unplanned += len(task.members)
        elif isinstance(task, Solve) and task.hint is None:
            sizes.append(len(task.members))
            if entry.answered:
                times.append(entry.answered.wall_seconds)
                running.update(member.candidate for member in task.members)  # They are confirming.
                continue
            to_do += 1
            if entry.attempts and (last := entry.attempts[-1]).state == "running":
                running.update(member.candidate for member in task.members)
                spent += max(time.time() - (last.started or 0), 0)
    left = None
    if times and to_do + unplanned:
        mean = sum(times) / len(times)
        work = (to_do + unplanned * len(sizes) / sum(sizes)) * mean - spent
        left = max(work / max(min(sum(record.pulse.workers.values()), to_do), 1), mean / 10)
    failed = {n for n, standing in enumerate(verdict.standings) if standing.status == "failed"}
    counts = len(done), len(running - done - failed), len(failed), len(verdict.standings)
    return Snapshot(str(verdict.asked), *counts, left)


class Display:
    def __init__(self) -> None:
        self._bar: Any = None
        self._next = self._next_line = 0.0
        self._line = self._title = self._warning = ""
        self._manned = time.monotonic()

    def __enter__(self) -> "Display":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def tell(self, text: str) -> None:
        if self._bar:
            self._bar.console.print(printable(text), markup=False, highlight=False)
        else:
            note(printable(text))

    def show(self, record: Record, verdict: Verdict, expect_workers: bool = False) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        self._warn(record, expect_workers)
        seen = snapshot(record, verdict)
        self._next = now + max(0.2, 50 * (time.monotonic() - now))
        if sys.stderr.isatty():
            self._draw(seen)
            return
        line = f"{seen.title}: {seen}" if seen.total else seen.title
        if line != self._line and (now >= self._next_line or seen.title != self._title):
            note(line)
            self._line, self._title = line, seen.title
            self._next_line = now + max(_LINE_SECONDS, (seen.seconds_left or 0) / 50)

    def _warn(self, record: Record, expect_workers: bool) -> None:
        warning = ""
        if record.pulse.trouble:
            warning = f"Waiting: {record.pulse.trouble}"
        elif record.pulse.workers or expect_workers:
            self._manned = time.monotonic()
        elif time.monotonic() - self._manned > _NO_WORKER_SECONDS:
            warning = (
                "No worker is alive. The jobs wait until you start one: "
                f"sortproof worker --broker {record.options.broker}"
            )
        if warning[:30] != self._warning[:30]:
            self.tell(warning or "Going on.")
        self._warning = warning

    def _draw(self, seen: Snapshot) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TimeElapsedColumn

            columns = (
                "{task.description}",
                BarColumn(20),
                TimeElapsedColumn(),
                "{task.fields[text]}",
            )
            self._bar = Progress(
                *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
            )
            self._bar.add_task("", total=None, text="")
            self._bar.start()
        self._bar.update(
            0, description=seen.title, completed=seen.done, total=seen.total or None, text=str(seen)
        )
