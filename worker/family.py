"""A job's process together with those that it starts, such as a proof checker."""

import os
import resource
import signal
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from shared.lifetime import adopt_orphans

_adopter: int | None = None


def adopt() -> None:
    """For a slot, whose only child is its job: inherit the processes that the job leaves."""
    global _adopter
    _adopter = os.getpid()
    adopt_orphans()


def end_orphans() -> Iterator[resource.struct_rusage]:
    """Kill what a job that has ended left running, and give what each process used."""
    while _adopter == os.getpid() and (orphans := _children(_adopter)):
        for pid in orphans:
            os.kill(pid, signal.SIGKILL)
            yield os.wait4(pid, 0)[2]


def memory_mb(pid: int) -> float:
    with suppress(psutil.Error):
        own = psutil.Process(pid).memory_info().rss / (1 << 20)
        return own + sum(map(memory_mb, _children(pid)))
    return 0


def has_ended(pid: int) -> bool:
    return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def _children(pid: int) -> list[int]:
    """Linux lists them. psutil would read every process of the machine, ten times a second."""
    with suppress(OSError):
        return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_bytes().split()))
    return []
