"""Collect what workers have sent. A message leaves the broker only once the ledger has it."""

import os
import time
from pathlib import Path

from coordinator.run.files import PROOFS, is_whole, proof_name
from coordinator.run.judge import fault_in
from coordinator.run.ledger import Ledger
from coordinator.run.record import Attempt
from shared.cluster.board import CHUNK_BYTES, PAGE, RunBoard
from shared.limits import MAX_PROOF_BYTES
from shared.messages import Proof, Result, Started, UnreadableError, read


class Inbox:
    def __init__(self, ledger: Ledger, board: RunBoard) -> None:
        self._ledger, self._board = ledger, board
        self.ended: list[Attempt] = []
        """Attempts that have got a result. The caller empties this."""

    def collect(self, wait: float) -> None:
        """Take in all that is there, after waiting this long at most for the first of it."""
        board = self._board
        while found := board.waiting([board.chunks, board.results], wait):
            wait = 0
            # A proof is sent before its result, so all chunks go first.
            if chunks := found.get(board.chunks):
                for _, fields in chunks:
                    self._store_chunk(fields)
                board.remove(board.chunks, chunks)
                continue
            with self._ledger.batch():
                for _, fields in found[board.results]:
                    self._take(fields.get(b"json", b""))
            board.remove(board.results, found[board.results])
            # Under a steady flow there is always more, and the caller has other duties.
            if len(found[board.results]) < PAGE:
                return

    def _take(self, raw: bytes) -> None:
        try:
            message = read(raw, Started, Result)
            assert isinstance(message, Started | Result)
            attempt = self._ledger.record.attempts.get(message.attempt)
            if attempt is None:
                raise UnreadableError(f"unknown message: this run has no attempt {message.attempt}")
        except UnreadableError as error:
            self._ledger.set_aside(str(error), raw)
            return
        if isinstance(message, Result):
            self._take_result(attempt, message)
        elif attempt.state == "queued":
            attempt.state, attempt.started, attempt.host = "running", message.at, message.host
            self._ledger.save(attempt)

    def _take_result(self, attempt: Attempt, result: Result) -> None:
        ledger = self._ledger
        if ledger.has_result(result):
            return
        entry = ledger.record.entries[attempt.job]
        fault = fault_in(ledger.record, entry.job, result)
        if (
            fault is None
            and result.answer.proof
            and not self._keep_proof(attempt, result.answer.proof)
        ):
            fault = "its proof was lost or damaged on the way"
        ledger.add_result(entry, result, accepted=fault is None)
        if fault is None:
            attempt.state, attempt.reason = "answered", ""
        elif not attempt.is_open:
            return
        elif result.outcome == "answered":
            attempt.state, attempt.reason = "rejected", fault
        elif result.outcome == "cancelled":
            # The ledger still wants it, so this counts against the cap like any other loss.
            attempt.state, attempt.reason = "lost", "its worker called it off"
        else:
            attempt.state, attempt.reason = result.outcome, result.reason
        attempt.host = result.host
        attempt.started = attempt.started or time.time() - result.wall_seconds
        attempt.ended = attempt.started + result.wall_seconds
        ledger.save(attempt)
        self.ended.append(attempt)

    def _partial(self, attempt: str) -> Path:
        return self._ledger.directory / PROOFS / f"{attempt}.part"

    def _store_chunk(self, fields: dict[bytes, bytes]) -> None:
        attempt = fields.get(b"attempt", b"").decode(errors="replace")
        offset, data = fields.get(b"offset", b""), fields.get(b"data", b"")
        fits = len(offset) < 12 and offset.isdigit() and int(offset) < MAX_PROOF_BYTES
        if attempt not in self._ledger.record.attempts or not fits or len(data) > CHUNK_BYTES:
            self._ledger.set_aside("malformed message: not a proof chunk of this run", data)
            return
        self._partial(attempt).parent.mkdir(exist_ok=True)
        self._partial(attempt).touch()
        with self._partial(attempt).open("r+b") as file:
            file.seek(int(offset))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def _keep_proof(self, attempt: Attempt, proof: Proof) -> bool:
        partial, final = self._partial(attempt.id), self._ledger.directory / proof_name(proof)
        if is_whole(partial, proof):
            partial.replace(final)
            return True
        partial.unlink(missing_ok=True)
        return is_whole(final, proof)

    def drop_partial_proofs(self) -> None:
        for path in (self._ledger.directory / PROOFS).glob("*.part"):
            path.unlink()
