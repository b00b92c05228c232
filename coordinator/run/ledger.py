"""The run's SQLite ledger, the one source of truth. docs/formats.md describes its tables."""

import json
import sqlite3
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import fields
from operator import attrgetter
from pathlib import Path

from coordinator.run.record import (
    Attempt,
    Entry,
    Header,
    Options,
    Pulse,
    Question,
    Receipt,
    Record,
    Request,
    State,
    seal_of,
)
from shared.errors import InputError
from shared.messages import Job, Result, digest
from shared.networks.network import Network

FILE = "ledger.sqlite"
FORMAT = 1
_APPLICATION = 0x536F7274  # "Sort"
_ATTEMPT_ROW = attrgetter(*(field.name for field in fields(Attempt)))

_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE questions (channels INT, depth INT, seal TEXT NOT NULL, PRIMARY KEY (channels, depth));
CREATE TABLE candidates (
    channels INT, depth INT, number INT, prefix TEXT NOT NULL, PRIMARY KEY (channels, depth, number)
);
CREATE TABLE jobs (id INTEGER PRIMARY KEY, message TEXT NOT NULL, failed INT NOT NULL DEFAULT 0);
CREATE TABLE attempts (
    id TEXT PRIMARY KEY, number INT NOT NULL, job INT NOT NULL, urgent INT NOT NULL,
    sent REAL NOT NULL, state TEXT NOT NULL, started REAL, ended REAL, host TEXT, reason TEXT
);
CREATE TABLE results (
    digest TEXT PRIMARY KEY, attempt TEXT NOT NULL, accepted INT NOT NULL, message TEXT NOT NULL
);
CREATE TABLE set_aside (at REAL NOT NULL, reason TEXT NOT NULL, start BLOB NOT NULL);
"""


@contextmanager
def _explained(directory: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"cannot use the ledger in {directory}: {error}") from None


def create(directory: Path, request: Request, options: Options) -> None:
    """Write a new ledger. It appears whole or not at all."""
    draft = directory / f"{FILE}.new"
    header = Header(run=uuid.uuid4().hex, request=request, created=time.time())
    draft.unlink(missing_ok=True)
    with _explained(directory), closing(sqlite3.connect(draft, isolation_level=None)) as database:
        database.executescript(_SCHEMA)
        rows = [("header", header.model_dump_json()), ("options", options.model_dump_json())]
        database.executemany("INSERT INTO meta VALUES (?, ?)", rows)
        database.execute("COMMIT")
    draft.replace(directory / FILE)


class Ledger:
    """Every change goes to the file and to `record` alike, and is durable once its batch ends."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        if not (directory / FILE).is_file():
            why = f"it has no {FILE}" if directory.exists() else "it does not exist"
            raise InputError(f"{directory} is not a run directory: {why}")
        with _explained(directory):
            self._db = sqlite3.connect(directory / FILE, isolation_level=None, timeout=30)
            if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise InputError(f"{directory} is not a run directory: {FILE} is not a ledger")
            if (found := self._db.execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
                raise InputError(f"{directory} has run format {found}; this release reads {FORMAT}")
        self.reload()

    def __enter__(self) -> "Ledger":
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    @contextmanager
    def batch(self, mode: str = "IMMEDIATE") -> Iterator[None]:
        """One transaction. Batches nest."""
        if self._db.in_transaction:
            yield
            return
        with _explained(self.directory):
            self._db.execute(f"BEGIN {mode}")
            try:
                yield
                self._db.execute("COMMIT")
            finally:
                self._db.rollback()

    def reload(self) -> None:
        try:
            with self.batch("DEFERRED"):
                self._load()
        except (ValueError, KeyError, TypeError) as error:
            fault = str(error).splitlines()[0]
            raise InputError(f"the ledger in {self.directory} is damaged: {fault}") from None

    def _load(self) -> None:
        rows = self._db.execute
        meta = dict(rows("SELECT key, value FROM meta"))
        record = self.record = Record(
            Header.model_validate_json(meta["header"]),
            Options.model_validate_json(meta["options"]),
            coordinator_cpu=float(meta.get("coordinator_cpu", 0)),
            pulse=Pulse.model_validate_json(meta.get("pulse", "{}")),
        )
        for n, depth, seal in rows("SELECT * FROM questions ORDER BY rowid").fetchall():
            query = "SELECT prefix FROM candidates WHERE channels = ? AND depth = ? ORDER BY number"
            prefixes = tuple(
                Network(n, tuple(tuple((i, j) for i, j in layer) for layer in json.loads(text)))
                for (text,) in rows(query, (n, depth))
            )
            record.questions[n, depth] = Question(n, depth, prefixes, seal)
        self.refresh()
        for row in rows("SELECT * FROM attempts ORDER BY number"):
            self._remember(Attempt(*row))
        for attempt, accepted, text in rows(
            "SELECT attempt, accepted, message FROM results ORDER BY rowid"
        ):
            entry = record.entries[record.attempts[attempt].job]
            entry.receipts.append(Receipt(Result.model_validate_json(text), bool(accepted)))

    def refresh(self) -> list[Entry]:
        """Take in what other commands may write while a coordinator runs: jobs, and a cancel."""
        record = self.record
        with self.batch("DEFERRED"):
            flag = self._db.execute("SELECT value FROM meta WHERE key = 'cancelled'").fetchone()
            last = next(reversed(record.entries), 0)
            rows = self._db.execute("SELECT * FROM jobs WHERE id > ? ORDER BY id", (last,))
            new = [
                Entry(id, Job.model_validate_json(text), bool(failed)) for id, text, failed in rows
            ]
        record.cancelled = flag == ("1",)
        record.entries.update((entry.id, entry) for entry in new)
        return new

    def _remember(self, attempt: Attempt) -> None:
        self.record.attempts[attempt.id] = attempt
        self.record.entries[attempt.job].attempts.append(attempt)

    def _write(self, statement: str, *values: object) -> int:
        with self.batch():
            return self._db.execute(statement, values).rowcount

    def _set(self, key: str, value: str) -> None:
        self._write("INSERT OR REPLACE INTO meta VALUES (?, ?)", key, value)

    def set_options(self, options: Options) -> None:
        if options != self.record.options:
            self._set("options", options.model_dump_json())
            self.record.options = options

    def set_cancelled(self, cancelled: bool) -> None:
        if cancelled != self.record.cancelled:
            self._set("cancelled", str(int(cancelled)))
            self.record.cancelled = cancelled

    def set_pulse(self, pulse: Pulse) -> None:
        if pulse != self.record.pulse:
            self._set("pulse", pulse.model_dump_json())
            self.record.pulse = pulse

    def add_cpu(self, seconds: float) -> None:
        self.record.coordinator_cpu += seconds
        self._set("coordinator_cpu", repr(self.record.coordinator_cpu))

    def add_question(self, channels: int, depth: int, candidates: Sequence[Network]) -> Question:
        question = Question(channels, depth, tuple(candidates), seal_of(tuple(candidates)))
        with self.batch():
            self._write("INSERT INTO questions VALUES (?, ?, ?)", channels, depth, question.seal)
            for number, prefix in enumerate(candidates):
                row = (channels, depth, number, json.dumps(prefix.layers))
                self._write("INSERT INTO candidates VALUES (?, ?, ?, ?)", *row)
        self.record.questions[question.key] = question
        return question

    def add_jobs(self, jobs: Sequence[Job]) -> None:
        """They enter the record at the next `refresh`, whoever added them."""
        with self.batch():
            for job in jobs:
                self._write("INSERT INTO jobs (message) VALUES (?)", job.model_dump_json())

    def give_up(self, entry: Entry) -> None:
        self._write("UPDATE jobs SET failed = 1 WHERE id = ?", entry.id)
        entry.failed = True

    def add_attempt(self, entry: Entry, urgent: bool) -> Attempt:
        attempt = Attempt(
            str(uuid.uuid4()), len(self.record.attempts), entry.id, urgent, time.time()
        )
        self.save(attempt)
        self._remember(attempt)
        return attempt

    def save(self, attempt: Attempt) -> None:
        self._write(
            "REPLACE INTO attempts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *_ATTEMPT_ROW(attempt)
        )

    def end_open_attempts(self, state: State, reason: str, host: str | None = None) -> None:
        """All of them, or those on one host."""
        with self.batch():
            self.set_pulse(Pulse())
            for attempt in self.record.attempts.values():
                if attempt.is_open and host in (None, attempt.host):
                    attempt.state, attempt.reason, attempt.ended = state, reason, time.time()
                    self.save(attempt)

    def has_result(self, result: Result) -> bool:
        key = digest(result.model_dump_json())
        return bool(self._db.execute("SELECT 1 FROM results WHERE digest = ?", (key,)).fetchone())

    def add_result(self, entry: Entry, result: Result, accepted: bool) -> None:
        text = result.model_dump_json()
        row = (digest(text), result.attempt, accepted, text)
        self._write("INSERT INTO results VALUES (?, ?, ?, ?)", *row)
        entry.receipts.append(Receipt(result, accepted))

    def set_aside(self, reason: str, raw: bytes) -> None:
        self._write("INSERT INTO set_aside VALUES (?, ?, ?)", time.time(), reason, raw[:1000])

    def reasons_set_aside(self) -> list[str]:
        with self.batch("DEFERRED"):
            return [reason for (reason,) in self._db.execute("SELECT reason FROM set_aside")]
