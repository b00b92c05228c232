"""Ask the broker what no event tells: which attempts wait, hold a lease or were called off."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from redis import Redis

from shared.cluster.board import NORMAL, QUEUE, TASK, URGENT, RunBoard


@dataclass(frozen=True)
class Survey:
    asked: set[str]
    queued: dict[str, dict[str, Any]]
    """Celery's headers of each attempt on the queue."""
    leased: set[str]
    closed: set[str]


class _Board(RunBoard):
    def closed(self, attempts: Sequence[str]) -> set[str]:
        batch = self._redis.pipeline(transaction=False)
        for attempt in attempts:
            batch.sismember(self._closed, attempt)
        return {attempt for attempt, shut in zip(attempts, batch.execute(), strict=True) if shut}


def survey(client: Redis, attempts_by_run: Mapping[str, Sequence[str]]) -> Survey:
    found = Survey(set(), {headers["id"]: headers for headers in _queued(client)}, set(), set())
    for run, attempts in attempts_by_run.items():
        board = _Board(client, run)
        found.asked.update(attempts)
        found.leased.update(board.leases(attempts))
        found.closed.update(board.closed(attempts))
    return found


def _queued(client: Any) -> Iterator[dict[str, Any]]:
    for priority in (URGENT, NORMAL):
        for raw in client.lrange(f"{QUEUE}\x06\x16{priority}" if priority else QUEUE, 0, -1):
            with suppress(ValueError, KeyError, TypeError, RecursionError):
                headers = json.loads(raw)["headers"]
                texts = (headers[key] for key in ("id", "root_id", "argsrepr", "kwargsrepr"))
                if headers["task"] == TASK and all(isinstance(text, str) for text in texts):
                    yield headers
