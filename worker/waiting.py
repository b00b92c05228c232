"""Wait for the broker, for longer and longer, and say so now and then."""

import logging
import random
import time
from collections.abc import Callable

_log = logging.getLogger(__name__)
_FIRST_SECONDS, _LONGEST_SECONDS, _QUIET_SECONDS = 0.1, 2.0, 60


class Backoff:
    def __init__(self, say: Callable[[str], None] = _log.warning) -> None:
        self._say, self._seconds = say, _FIRST_SECONDS
        self._said: dict[str, float] = {}

    def pause(self, cause: object) -> None:
        now, kind = time.monotonic(), str(cause)[:120]
        self._said = {old: at for old, at in self._said.items() if now - at < _QUIET_SECONDS}
        if self._said.setdefault(kind, now) == now:
            self._say(f"waiting for the broker: {cause}")
        # A thousand slots should not all come back in the same moment.
        time.sleep(self._seconds * random.uniform(0.5, 1))
        self._seconds = min(2 * self._seconds, _LONGEST_SECONDS)
