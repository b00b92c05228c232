"""The coordinator's loop: plan, send, collect, and send again what was lost."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from kombu.exceptions import KombuError
from redis import RedisError

from coordinator.candidates.listing import candidates_for
from coordinator.dispatch.inbox import Inbox
from coordinator.dispatch.outbox import Outbox
from coordinator.dispatch.watch import Watch
from coordinator.run import planning
from coordinator.run.ledger import Ledger
from coordinator.run.record import Attempt, Entry, Pulse, State
from coordinator.run.verdict import Evidence, Verdict
from shared import settings
from shared.cluster.address import Address, PasswordError
from shared.cluster.board import ClusterBoard, RunBoard
from shared.errors import ClusterError

_SENT_AT_ONCE = 200
"""Between two collections, so that solving starts while the rest is being sent."""
_LONG_QUEUE = 200
"""With more open attempts, results are left to gather, so that many share one write to disk."""


class Driver:
    def __init__(self, ledger: Ledger, address: Address, own_slots: int, patience: float) -> None:
        self._ledger, self._record = ledger, ledger.record
        self._address, self._own_slots, self._patience = address, own_slots, patience
        client, lease = address.client(), settings.lease_seconds()
        self._board, self._cluster = (
            RunBoard(client, ledger.record.header.run),
            ClusterBoard(client),
        )
        self._inbox, self._outbox = Inbox(ledger, self._board), Outbox(address, lease)
        self._watch = Watch(self._board, self._cluster, lease)
        self._max_attempts = settings.max_attempts()
        self._evidence = Evidence()
        self.verdict = self._evidence.verdict(self._record)
        self._open = {a.id: a for a in self._record.attempts.values() if a.is_open}
        self._due = dict(self._record.entries)
        """Jobs that may need an attempt."""
        self._to_close = self._called_off()
        # The last coordinator may have died between an answer and calling off its rivals.
        self._inbox.ended += (a for a in self._record.attempts.values() if a.state == "answered")
        self._replan = True
        self._next_look = self._next_verdict = 0.0
        self._cpu = time.process_time()

    def run(self, on_tick: Callable[[Verdict], None]) -> None:
        """Go on until nothing is left to wait for, or the run is cancelled."""
        try:
            out_since = None
            while True:
                try:
                    if not self._step():
                        break
                    out_since = None
                except (RedisError, KombuError) as error:
                    out_since = out_since or time.monotonic()
                    self._sit_out(error, out_since)
                    if self._record.cancelled:
                        break
                on_tick(self.verdict)
            self._wind_up()
        finally:
            with suppress(Exception):
                self._count_cpu()

    def _step(self) -> bool:
        if time.monotonic() >= self._next_look:
            self._look()
        self._take_ended()
        if self._record.cancelled:
            return False
        if self._replan or not self._open or time.monotonic() >= self._next_verdict:
            self._think()
        if self.verdict.contradiction:
            return False
        self._attempt_due()
        self._board.close(self._to_close)
        self._to_close.clear()
        if not self._open:
            return False
        self._outbox.flush(self._record, _SENT_AT_ONCE)
        if not self._outbox.unsent and len(self._open) > _LONG_QUEUE:
            time.sleep(self._watch.interval / 5)
        self._inbox.collect(wait=0 if self._outbox.unsent else min(0.25, self._watch.interval))
        return True

    def _sit_out(self, error: Exception, since: float) -> None:
        self._watch.start_over()
        trouble = f"the broker at {self._address} fails: {error}"
        try:
            self._address.probe(timeout=1)
        except PasswordError:
            raise
        except ClusterError as cause:
            trouble = str(cause)
        self._ledger.set_pulse(Pulse(trouble=trouble))
        self._take_new_jobs()
        if time.monotonic() - since > self._patience:
            raise ClusterError(f"{trouble}; nothing is lost, and `sortproof resume` goes on")
        time.sleep(0.25)

    def _look(self) -> None:
        self._inbox.collect(wait=0)
        unsent = {attempt.id for attempt in self._outbox.unsent}
        sent = [a for a in self._open.values() if a.is_open and a.id not in unsent]
        workers = {worker.name: worker.slots for worker in self._cluster.workers()}
        if self._board.mark():
            losses = list(self._watch.look(self._record, sent))
        else:
            losses = self._watch.after_data_loss(sent)
            self._to_close = self._called_off()
        with self._ledger.batch():
            for attempt, state, reason in losses:
                self._end(attempt, state, reason)
            self._ledger.set_pulse(Pulse(workers=workers, progress=self._watch.progress))
            if time.process_time() - self._cpu > 1:
                self._count_cpu()
            self._take_new_jobs()
        self._next_look = time.monotonic() + self._watch.interval

    def _called_off(self) -> list[str]:
        """The attempts that must not run, whether or not the broker has heard of it."""
        attempts = self._record.attempts.values()
        stopped = [a.id for a in attempts if a.state in ("cancelled", "interrupted")]
        return stopped + self._lost_and_moot()

    def _lost_and_moot(self) -> list[str]:
        lost = (attempt for attempt in self._record.attempts.values() if attempt.state == "lost")
        pairs = ((attempt, self._record.entries[attempt.job]) for attempt in lost)
        return [a.id for a, entry in pairs if entry.answered or not self._wanted(entry)]

    def _count_cpu(self) -> None:
        before, self._cpu = self._cpu, time.process_time()
        self._ledger.add_cpu(self._cpu - before)

    def _take_new_jobs(self) -> None:
        for entry in self._ledger.refresh():
            self._due[entry.id] = entry
            self._replan = True

    def _end(self, attempt: Attempt, state: State, reason: str) -> None:
        attempt.state, attempt.reason, attempt.ended = state, reason, time.time()
        self._ledger.save(attempt)
        self._inbox.ended.append(attempt)
        # A lost attempt may only be cut off. It has a head start, so it is left to run.
        if state != "lost":
            self._to_close.append(attempt.id)

    def _take_ended(self) -> None:
        while self._inbox.ended:
            attempt = self._inbox.ended.pop()
            self._open.pop(attempt.id, None)
            entry = self._due[attempt.job] = self._record.entries[attempt.job]
            if result := entry.answered:
                decisive = bool(result.answer.extensions) and not self._record.request.decide_all
                self._replan |= entry.alone is None or decisive
                self._call_off(entry.attempts, "another attempt answered")

    def _call_off(self, attempts: Iterable[Attempt], reason: str) -> None:
        for attempt in list(attempts):
            if attempt.is_open:
                self._end(attempt, "cancelled", reason)
                self._open.pop(attempt.id, None)
            elif attempt.state == "lost":
                self._to_close.append(attempt.id)

    def _think(self) -> None:
        """Bring the verdict up to date, and add the jobs that it calls for."""
        began, record = time.monotonic(), self._record
        before, self.verdict = self.verdict.verdict, self._evidence.verdict(record)
        if self.verdict.asked and self.verdict.asked not in record.questions:
            request = record.request
            prefixes = candidates_for(*self.verdict.asked, request.reflection, request.paper)
            self._ledger.add_question(*self.verdict.asked, prefixes)
            self.verdict = self._evidence.verdict(record)
        if self._replan or not self._open or before != self.verdict.verdict:
            slots = max(sum(record.pulse.workers.values()), self._own_slots) or 2
            with self._ledger.batch():
                self._ledger.add_jobs(planning.next_jobs(record, self.verdict, slots))
                self._take_new_jobs()
                self.verdict = self._evidence.verdict(record)
                entries = record.entries
                moot = [a for a in self._open.values() if not self._wanted(entries[a.job])]
                self._call_off(moot, "no longer needed")
            self._to_close += self._lost_and_moot()
            self._replan = False
        # A verdict costs time in proportion to the run, so a large run gets fewer of them.
        self._next_verdict = time.monotonic() + max(0.2, 20 * (time.monotonic() - began))

    def _wanted(self, entry: Entry) -> bool:
        return planning.is_wanted(self._record, self.verdict, entry)

    def _attempt_due(self) -> None:
        due, self._due = self._due, {}
        due_now = [
            entry
            for entry in due.values()
            if not entry.finished
            and not any(a.is_open for a in entry.attempts)
            and self._wanted(entry)
        ]
        if not due_now:
            return
        # An idle slot takes the first job that is sent, whatever its priority.
        due_now.sort(key=lambda entry: not planning.is_urgent(entry.job))
        with self._ledger.batch():
            gave_up = [entry for entry in due_now if self._hopeless(entry)]
            for entry in gave_up:
                self._ledger.give_up(entry)
            for entry in due_now:
                if not entry.failed:
                    tried = any(attempt.started for attempt in entry.attempts)
                    urgent = tried or planning.is_urgent(entry.job)
                    attempt = self._ledger.add_attempt(entry, urgent)
                    self._open[attempt.id] = attempt
                    self._outbox.unsent.append(attempt)
        if any(entry.alone is None for entry in gave_up):
            self._replan = True
            self._think()
            self._attempt_due()

    def _hopeless(self, entry: Entry) -> bool:
        """A limit that was hit would be hit again. An accident gets a few more attempts."""
        states = [attempt.state for attempt in entry.attempts]
        accidents = sum(state in ("crashed", "lost", "rejected") for state in states)
        return "timed out" in states or "out of memory" in states or accidents >= self._max_attempts

    def _wind_up(self) -> None:
        with self._ledger.batch():
            reason = "the run was cancelled" if self._record.cancelled else "the run stopped"
            self._call_off(self._record.attempts.values(), reason)
            self._ledger.set_pulse(Pulse())
        with suppress(RedisError):
            self._board.close([*self._to_close, *self._called_off()])
            self._inbox.collect(wait=0)
            self._inbox.drop_partial_proofs()
            if not self._record.cancelled:
                self._board.tidy()
