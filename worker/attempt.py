"""One attempt at a job: claim it, keep its lease alive, and hand in the result whatever happens."""

import logging
import os
import threading
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import IO, TypeVar

from redis import Redis, RedisError

from shared.cluster.board import CHUNK_BYTES, RunBoard
from shared.messages import Answer, Dispatch, Lease, Outcome, Progress, Result, Started
from worker import jobs
from worker.sandbox import Sandbox

_log = logging.getLogger(__name__)
_VERSION = version("sortproof")
T = TypeVar("T")


class Attempt:
    def __init__(
        self, dispatch: Dispatch, client: Redis, host: str, show: Callable[[Progress], None]
    ) -> None:
        self._dispatch, self._host, self._show = dispatch, host, show
        self._board = RunBoard(client, dispatch.job.run)
        self._began, self._cpu_before = time.monotonic(), time.process_time()
        self._sandbox: Sandbox | None = None
        self._called_off, self._over = threading.Event(), threading.Event()
        self._in_touch = True

    def run(self) -> Result | None:
        """The result as it was handed in, or None if the attempt is not wanted."""
        dispatch, board = self._dispatch, self._board
        if not _insist(lambda: board.claim(dispatch.attempt, self._lease(), dispatch.lease)):
            return None
        started = Started(attempt=dispatch.attempt, host=self._host, at=time.time())
        _insist(lambda: board.post(started))
        try:
            if answer := jobs.confirm(dispatch.job):
                return self._hand_in("answered", answer)
            sandbox = self._sandbox = Sandbox(dispatch.job)
        except (OSError, ValueError) as error:
            return self._hand_in("crashed", reason=f"cannot start the job: {error}"[:1000])
        # The threads start after the fork, so that the child inherits no lock that they hold.
        chores = (self._keep_lease, self._show_progress)
        threads = [threading.Thread(target=chore, daemon=True) for chore in chores]
        for thread in threads:
            thread.start()
        try:
            outcome = sandbox.wait(self._called_off.is_set)
            answer = sandbox.answer if outcome == "answered" else None
            if answer and answer.proof and not self._send_proof(sandbox.proof):
                outcome, answer = "cancelled", None
            return self._hand_in(outcome, answer, sandbox.reason)
        finally:
            self._over.set()
            for thread in threads:
                thread.join()
            sandbox.proof.close()

    def _lease(self) -> Lease:
        if self._sandbox is None:
            return Lease(host=self._host, pid=os.getpid(), progress=Progress())
        return Lease(host=self._host, pid=self._sandbox.pid, progress=self._sandbox.progress)

    def _keep_lease(self) -> None:
        dispatch = self._dispatch
        while not self._over.wait(min(1, dispatch.lease / 10)):
            try:
                if not self._board.renew(dispatch.attempt, self._lease(), dispatch.lease):
                    self._called_off.set()
                self._in_touch = True
            except RedisError:
                self._in_touch = False

    def _show_progress(self) -> None:
        """Apart from the lease, since Celery may pause for many seconds to reconnect."""
        shown = Progress()
        while not self._over.wait(1):
            if self._in_touch and (progress := self._lease().progress) != shown:
                self._show(shown := progress)

    def _send_proof(self, proof: IO[bytes]) -> bool:
        proof.seek(0)
        offset = 0
        while chunk := proof.read(CHUNK_BYTES):
            while not _insist(self._board.offer_chunk, self._dispatch.attempt, offset, chunk):
                if self._called_off.wait(0.2):
                    return False
            offset += len(chunk)
        return True

    def _hand_in(self, outcome: Outcome, answer: Answer | None = None, reason: str = "") -> Result:
        sandbox, attempt = self._sandbox, self._dispatch.attempt
        result = Result(
            attempt=attempt,
            job=self._dispatch.job.digest,
            outcome=outcome,
            reason=reason,
            answer=answer or Answer(),
            progress=self._lease().progress,
            cpu_seconds=time.process_time()
            - self._cpu_before
            + (sandbox.cpu_seconds if sandbox else 0),
            wall_seconds=time.monotonic() - self._began,
            memory_mb=sandbox.memory_mb if sandbox else 0,
            host=self._host,
            version=_VERSION,
        )
        _insist(lambda: self._board.post(result, closing=attempt))
        return result


def _insist(action: Callable[..., T], *arguments: object) -> T:
    """Try until the broker is back: a finished job is never thrown away."""
    tries = 0
    while True:
        try:
            return action(*arguments)
        except RedisError as error:
            if tries % 120 == 0:
                _log.warning("waiting for the broker: %s", error)
            tries += 1
            time.sleep(0.25)
