"""Run a job in a forked process, which can be stopped even in the middle of a solver's C call.

A fork costs a few milliseconds where a fresh interpreter would cost half a second, and all the
job's memory goes back to the system when it ends.
"""

import os
import select
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, NoReturn

import numpy.random  # noqa: F401  NumPy loads it on first use, which would be in every child.
import psutil

from shared.lifetime import die_with_parent
from shared.messages import Answer, Job, Message, Outcome, Progress
from worker import jobs, packing

_POLL_SECONDS = 0.05


class _Line(Message):
    """What the child tells its parent, one JSON line at a time."""

    progress: Progress | None = None
    answer: Answer | None = None
    error: str | None = None


# Built once here, and not again in every child.
for _kind in Message.__subclasses__():
    _kind.model_rebuild()


class Sandbox:
    """Starts the job at once. `wait` then fills in how it ended."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.progress = Progress()
        self.answer: Answer | None = None
        self.reason = ""
        self.cpu_seconds, self.memory_mb = 0.0, 0
        self.proof: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self._pipe, writer = os.pipe()
        parent = os.getpid()
        self.pid = os.fork()
        if self.pid == 0:
            self._work(parent, writer)
        os.close(writer)

    def _work(self, parent: int, writer: int) -> NoReturn:
        def tell(line: _Line) -> None:
            pipe.write(line.model_dump_json() + "\n")
            pipe.flush()

        try:
            die_with_parent(parent)
            os.close(self._pipe)
            pipe = os.fdopen(writer, "w")
            for number in (signal.SIGTERM, signal.SIGALRM):
                signal.signal(number, signal.SIG_DFL)
            # Ctrl-C asks a worker to finish its jobs, but python-sat would take it as its own.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            # The kernel ends this process when the time is up, whatever it is doing.
            signal.setitimer(signal.ITIMER_REAL, max(self._job.timeout, 1e-6))
            try:
                answer, proof = jobs.perform(self._job, lambda seen: tell(_Line(progress=seen)))
                if proof:
                    answer = answer.model_copy(update={"proof": packing.pack(proof, self.proof)})
                signal.setitimer(signal.ITIMER_REAL, 0)
                tell(_Line(answer=answer))
            except Exception as error:
                tell(_Line(error=f"{type(error).__name__}: {error}"[:1000]))
        finally:
            os._exit(0)

    def wait(self, called_off: Callable[[], bool]) -> Outcome:
        stopped: Outcome | None = "crashed"
        try:
            stopped = self._watch(called_off)
        finally:
            if stopped:
                os.kill(self.pid, signal.SIGKILL)
            _, status, usage = os.wait4(self.pid, 0)
            os.close(self._pipe)
        self.cpu_seconds = usage.ru_utime + usage.ru_stime
        self.memory_mb = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
        if self.answer and not stopped:
            return "answered"
        if stopped == "out of memory":
            self.reason = f"used more than {self._job.memory_mb} MB"
        elif not stopped and os.WIFSIGNALED(status):
            if os.WTERMSIG(status) == signal.SIGALRM:
                self.reason = f"not decided in {self._job.timeout:g} s"
                return "timed out"
            self.reason = f"the solver's process got signal {os.WTERMSIG(status)}"
            self.reason += f" ({signal.strsignal(os.WTERMSIG(status))})"
        elif not stopped and not self.reason:
            code = os.WEXITSTATUS(status)
            self.reason = f"the solver's process left with status {code} and no answer"
        return stopped or "crashed"

    def _watch(self, called_off: Callable[[], bool]) -> Outcome | None:
        """Read the child's lines until it ends, or until there is a reason to end it."""
        unread, looked = bytearray(), 0.0
        while not called_off():
            if time.monotonic() - looked >= _POLL_SECONDS:
                looked = time.monotonic()
                with suppress(psutil.Error):
                    if psutil.Process(self.pid).memory_info().rss >> 20 > self._job.memory_mb:
                        return "out of memory"
            if select.select([self._pipe], [], [], _POLL_SECONDS)[0]:
                data = os.read(self._pipe, 1 << 20)
                if not data:
                    return None
                unread += data
                if b"\n" in data:
                    *lines, unread = unread.split(b"\n")
                    for line in map(_Line.model_validate_json, lines):
                        self.progress = line.progress or self.progress
                        self.answer, self.reason = line.answer, line.error or ""
        return "cancelled"
