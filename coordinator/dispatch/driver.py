"""The coordinator's loop: plan, send, collect, and send again what was lost."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice

from kombu.exceptions import KombuError
from redis import RedisError

from coordinator.candidates.listing import candidates_for
from coordinator.dispatch import frontier, retries
from coordinator.dispatch.inbox import Inbox
from coordinator.dispatch.outbox import Outbox
from coordinator.dispatch.watch import Watch
from coordinator.run import planning
from coordinator.run.ledger import Ledger
from coordinator.run.record import Attempt, Entry, Pulse, State
from coordinator.run.tree import ROOT, Tree
from coordinator.run.verdict import Evidence, Verdict
from shared import settings
from shared.cluster.address import Address, PasswordError
from shared.cluster.board import ClusterBoard, RunBoard
from shared.errors import ClusterError, InputError

_SENT_AT_ONCE = 200
"""Between two collections, so that solving starts while the rest is being sent."""
_LONG_QUEUE = 200
"""With more open attempts, results are left to gather, so that many share one write to disk."""
_VERDICT_SECONDS = 0.2, 2
"""The least and the most time between two verdicts. A large run gets fewer of them."""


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
        self._trees: list[Tree] = []
        """Those whose cubes are wanted."""
        self._asked: set[str] = set()
        """The open attempts that have been asked to split."""
        self._to_close = self._called_off()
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
        self._attempt_cubes()
        self._board.close(self._to_close)
        self._to_close.clear()
        if not self._open:
            return False
        self._outbox.flush(self._record, _SENT_AT_ONCE)
        self._ask_to_split()
        if not self._outbox.unsent and len(self._open) > _LONG_QUEUE:
            time.sleep(self._watch.interval / 5)
        self._inbox.collect(wait=0 if self._outbox.unsent else min(0.25, self._watch.interval))
        return True

    def _sit_out(self, error: Exception, since: float) -> None:
        self._watch.start_over()
        trouble = f"the broker at {self._address} fails: {error}"
        try:
            self._address.probe(timeout=1, ready=True)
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
        unsent = {attempt.id for attempt, _ in self._outbox.unsent}
        sent = [a for a in self._open.values() if a.is_open and a.id not in unsent]
        workers = self._cluster.workers()
        revived = self._watch.revived([a for a in self._lost() if self._needed(a)])
        if self._board.mark():
            losses = list(self._watch.look(self._record, sent))
        else:
            losses = self._watch.after_data_loss(sent)
            self._to_close = self._called_off()
        with self._ledger.batch():
            for attempt, state, reason in losses:
                self._end(attempt, state, reason)
            for attempt in revived:
                self._revive(attempt)
            pulse = Pulse(
                workers={worker.name: worker.slots for worker in workers},
                troubles={worker.name: worker.trouble for worker in workers if worker.trouble},
                progress=self._watch.progress,
            )
            self._ledger.set_pulse(pulse)
            if time.process_time() - self._cpu > 1:
                self._count_cpu()
            self._take_new_jobs()
        self._next_look = time.monotonic() + self._watch.interval

    def _called_off(self) -> list[str]:
        """The attempts that must not run, whether or not the broker has heard of it."""
        attempts = self._record.attempts.values()
        stopped = [a.id for a in attempts if a.state in ("cancelled", "interrupted")]
        return stopped + [attempt.id for attempt in self._lost() if not self._needed(attempt)]

    def _lost(self) -> list[Attempt]:
        return [attempt for attempt in self._record.attempts.values() if attempt.state == "lost"]

    def _revive(self, attempt: Attempt) -> None:
        """Its worker has thawed. A rival that has not started gives way to its head start."""
        entry = self._record.entries[attempt.job]
        rivals = [a for a in entry.attempts_at(attempt.cube) if a.state == "queued"]
        self._call_off(rivals, "an earlier attempt runs after all")
        attempt.state, attempt.reason, attempt.ended = "running", "", None
        self._ledger.save(attempt)
        self._open[attempt.id] = attempt
        self._ledger.set_given_up(entry, attempt.cube, False)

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
        request = self._record.request
        while self._inbox.ended:
            attempt = self._inbox.ended.pop()
            if attempt.is_open:
                continue
            self._open.pop(attempt.id, None)
            self._asked.discard(attempt.id)
            entry = self._due[attempt.job] = self._record.entries[attempt.job]
            if entry.decided:
                found = entry.answered and entry.answered.answer.extensions
                self._replan |= entry.alone is None or bool(found and not request.decide_all)
            if entry.tree and entry.tree.first and entry.tree not in self._trees:
                self._trees = self._wanted_trees()
            if attempt.state == "answered":
                tried = (a for e in entry.tree.entries for a in e.attempts) if entry.tree else None
                rivals = (a for a in tried or entry.attempts if self._settled(a))
                self._call_off(rivals, "another attempt answered")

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
        least, most = _VERDICT_SECONDS
        self._next_verdict = began + min(max(least, 20 * (time.monotonic() - began)), most)
        if self.verdict.asked and self.verdict.asked not in record.questions:
            request = record.request
            if request.prefixes:
                raise InputError(f"the ledger in {self._ledger.directory} has lost its prefixes")
            prefixes = candidates_for(*self.verdict.asked, request.reflection, request.paper)
            self._ledger.add_question(*self.verdict.asked, prefixes)
            self.verdict = self._evidence.verdict(record)
        if self._replan or not self._open or before != self.verdict.verdict:
            with self._ledger.batch():
                self._ledger.add_jobs(planning.next_jobs(record, self.verdict, self._slots() or 2))
                self._take_new_jobs()
                self.verdict = self._evidence.verdict(record)
                moot = (a for a in (*self._open.values(), *self._lost()) if not self._needed(a))
                self._call_off(moot, "no longer needed")
                self._trees = self._wanted_trees()
                self._ledger.keep_checkpoints(self._trees)
            self._replan = False

    def _slots(self) -> int:
        pulse = self._record.pulse
        usable = sum(slots for name, slots in pulse.workers.items() if name not in pulse.troubles)
        return max(usable, self._own_slots)

    def _wanted(self, entry: Entry) -> bool:
        latest = entry.tree.entry if entry.tree else entry
        return planning.is_wanted(self._record, self.verdict, latest)

    def _wanted_trees(self) -> list[Tree]:
        begun = (tree for tree in self._record.trees.values() if tree.first)
        return [tree for tree in begun if not tree.entry.decided and self._wanted(tree.entry)]

    def _settled(self, attempt: Attempt) -> bool:
        entry = self._record.entries[attempt.job]
        return entry.decided or bool(entry.tree and attempt.cube not in entry.tree.open)

    def _needed(self, attempt: Attempt) -> bool:
        return not self._settled(attempt) and self._wanted(self._record.entries[attempt.job])

    def _attempt_due(self) -> None:
        due, self._due = self._due, {}
        due_now = [
            entry
            for entry in due.values()
            if not entry.finished
            and not (entry.tree and entry.tree.first)
            and not any(a.is_open for a in entry.attempts)
            and self._wanted(entry)
        ]
        if not due_now:
            return
        # An idle slot takes the first job that is sent, whatever its priority.
        due_now.sort(key=lambda entry: not planning.is_urgent(entry.job))
        with self._ledger.batch():
            for entry in due_now:
                self._attempt(entry, ROOT if entry.tree else None)
        if any(entry.failed and entry.alone is None for entry in due_now):
            self._replan = True
            self._think()
            self._attempt_due()

    def _attempt_cubes(self) -> None:
        while self._trees:
            attempts = self._open.values()
            room = max(frontier.room_for_cubes(attempts, self._slots() or 1), 0)
            trees = [tree for tree in self._trees if not tree.entry.decided]
            if not (
                due := list(islice(frontier.waiting_cubes(self._record, trees, attempts), room))
            ):
                return
            with self._ledger.batch():
                for tree, cube in due:
                    self._attempt(tree.entry, cube)

    def _attempt(self, entry: Entry, cube: str | None) -> None:
        """Make the next attempt at a job or at one of its cubes, or give it up."""
        earlier, job = entry.attempts_at(cube), entry.job
        if retries.is_hopeless(earlier, self._max_attempts):
            self._ledger.set_given_up(entry, cube)
            return
        if entry.tree:
            budget = retries.lowered_budget(earlier) or self._record.options.split_after
            job = self._ledger.job_on(entry.tree, cube or ROOT, budget)
        urgent = bool(cube) or planning.is_urgent(job) or any(a.started for a in earlier)
        attempt = self._ledger.add_attempt(entry, urgent, job)
        self._open[attempt.id] = attempt
        self._outbox.unsent.append((attempt, job))

    def _ask_to_split(self) -> None:
        chosen = frontier.worth_splitting(
            self._record, self._open.values(), self._asked, self._slots()
        )
        if chosen:
            self._board.ask_to_split(chosen)
            self._asked.update(chosen)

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
