"""The rows of the report's tables: candidates, formulas and setbacks."""

from dataclasses import dataclass, field

from coordinator.run.planning import proofs_held
from coordinator.run.record import Attempt, Entry, Record
from coordinator.run.verdict import Standing, Verdict
from shared.messages import Result, Solve
from shared.networks.network import Network
from shared.networks.vectors import outputs

FAULTS = ("timed out", "out of memory", "crashed", "lost", "rejected")


@dataclass
class FormulaRow:
    """An unsatisfiable formula, and the candidates whose refutation rests on it."""

    number: int
    result: Result
    has_proof: bool
    candidates: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class CandidateRow:
    number: int
    prefix: Network
    outputs: int
    standing: Standing
    formula: FormulaRow | None
    attempts: int
    cpu_seconds: float
    """A shared job's time is split evenly among its members."""


@dataclass(frozen=True)
class Setback:
    """A job that had an attempt go wrong, or that repeats an earlier job."""

    entry: Entry
    replaces: Entry | None


def formula_rows(record: Record, verdict: Verdict) -> dict[str, FormulaRow]:
    """By the attempt that solved each, in the order of the first candidate that it refutes."""
    receipts = (receipt for entry in record.entries.values() for receipt in entry.receipts)
    results = {receipt.result.attempt: receipt.result for receipt in receipts if receipt.accepted}
    proved = proofs_held(record)
    rows: dict[str, FormulaRow] = {}
    for number, standing in enumerate(verdict.standings):
        if source := standing.source:
            row = FormulaRow(len(rows) + 1, results[source], source in proved)
            rows.setdefault(source, row).candidates.append(number)
    return rows


def candidate_rows(
    record: Record, verdict: Verdict, formulas: dict[str, FormulaRow]
) -> list[CandidateRow]:
    if verdict.asked is None or not verdict.standings:
        return []
    attempts: dict[int, list[Attempt]] = {}
    seconds: dict[int, float] = {}
    for entry in record.entries.values():
        if isinstance(task := entry.job.task, Solve) and entry.question == verdict.asked:
            share = sum(r.result.cpu_seconds for r in entry.receipts) / len(task.members)
            for member in task.members:
                attempts.setdefault(member.candidate, []).extend(entry.attempts)
                seconds[member.candidate] = seconds.get(member.candidate, 0) + share
    prefixes = record.questions[verdict.asked].candidates
    return [
        CandidateRow(
            number,
            prefix,
            outputs(prefix).bit_count(),
            standing,
            formulas.get(standing.source or ""),
            len(attempts.get(number, ())),
            seconds.get(number, 0),
        )
        for number, (prefix, standing) in enumerate(zip(prefixes, verdict.standings, strict=True))
    ]


def setbacks(record: Record) -> list[Setback]:
    latest: dict[object, Entry] = {}
    found = []
    for entry in record.entries.values():
        subject = entry.job.task if entry.alone is None else (entry.question, entry.alone)
        earlier = latest.get(subject)
        if earlier or entry.failed or any(attempt.state in FAULTS for attempt in entry.attempts):
            found.append(Setback(entry, earlier))
        latest[subject] = entry
    return found
