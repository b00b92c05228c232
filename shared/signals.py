"""Hold signals back while a process is started."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


@contextmanager
def blocking(numbers: Iterable[int]) -> Iterator[Iterable[int]]:
    """Yields the mask of before. A process started meanwhile inherits the new one."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    try:
        yield before
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
