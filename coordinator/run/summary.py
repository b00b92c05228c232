"""A run as one JSON object, and in words."""

import time
from pathlib import Path
from typing import Any

from coordinator.run.files import CERTIFICATE
from coordinator.run.planning import proofs_missing
from coordinator.run.record import Attempt, Entry, Record
from coordinator.run.verdict import Verdict
from shared.messages import Certify, Search, Solve


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def formulas(verdict: Verdict) -> int:
    return len({standing.source for standing in verdict.standings if standing.source})


def failures(record: Record, verdict: Verdict) -> list[Entry]:
    """The failed jobs that hold the run up, which `resubmit` sends again."""
    found = [s.entry for s in verdict.standings if s.entry and s.status == "failed"]
    latest = {
        e.job.task: e for e in record.entries.values() if isinstance(e.job.task, Search | Certify)
    }
    return found + [
        entry
        for task, entry in latest.items()
        if entry.failed and (isinstance(task, Certify) or verdict.depth is None)
    ]


def _row(record: Record, attempt: Attempt) -> dict[str, Any]:
    entry = record.entries[attempt.job]
    task = entry.job.task
    return {
        "job": entry.job.title,
        "candidate": task.members[0].candidate if isinstance(task, Solve) else None,
        "host": attempt.host,
        "started": attempt.started,
        "seconds": round(max((attempt.ended or time.time()) - (attempt.started or 1e18), 0), 2),
        "attempts": len(entry.attempts),
    }


def certificate_state(directory: Path, record: Record, verdict: Verdict) -> str:
    if (directory / CERTIFICATE).is_file() and not proofs_missing(directory, record, verdict):
        return "written"
    return "pending" if record.options.certify else "none"


def summary(directory: Path, record: Record, verdict: Verdict) -> dict[str, Any]:
    """What `--json` prints. docs/formats.md describes it."""
    running = []
    for attempt in record.attempts.values():
        if attempt.state == "running":
            progress = record.pulse.progress.get(attempt.id)
            window = progress.windows[-1] if progress and progress.windows else None
            conflicts = progress.conflicts if progress else 0
            running.append(_row(record, attempt) | {"window": window, "conflicts": conflicts})
    failed = [
        _row(record, last) | {"reason": f"{last.state}: {last.reason}"}
        for last in (entry.attempts[-1] for entry in failures(record, verdict))
    ]
    asked = verdict.asked
    return {
        "format": 1,
        "channels": record.request.channels,
        "depth": verdict.depth,
        "verdict": verdict.verdict,
        "network": verdict.network.layers if verdict.network else None,
        "candidates": verdict.counts,
        "cpu_seconds": round(record.cpu_seconds, 3),
        "run_dir": str(directory),
        "question": {"channels": asked[0], "depth": asked[1]} if asked else None,
        "formulas": formulas(verdict),
        "extendable": [n for n, standing in enumerate(verdict.standings) if standing.network],
        "running": running,
        "failed": failed,
        "workers": [{"name": name, "slots": k} for name, k in record.pulse.workers.items()],
        "cancelled": record.cancelled,
        "certificate": certificate_state(directory, record, verdict),
        "contradiction": verdict.contradiction,
    }


def theorem(record: Record, verdict: Verdict) -> str:
    n, depth = record.request.channels, verdict.depth
    channels, layers = plural(n, "channel"), plural(depth or 0, "layer")
    if verdict.verdict == "optimal":
        return f"V({n}) = {depth}: sorting {channels} takes {layers}, and no fewer."
    if verdict.verdict == "exists":
        return f"There is a sorting network on {channels} with at most {layers}."
    if verdict.verdict == "impossible":
        return f"There is no sorting network on {channels} with at most {layers}."
    return f"No verdict on `{record.request}`: the run is incomplete."


def argument(record: Record, verdict: Verdict) -> list[str]:
    """Why the theorem holds, or how far the run has come. One sentence or two an item."""
    n, counts, said = record.request.channels, verdict.counts, []
    if verdict.contradiction:
        return [f"RESULTS DISAGREE: {verdict.contradiction}. A worker or this program is at fault."]
    if network := verdict.network:
        size = f"{plural(network.depth, 'layer')} and {plural(network.size, 'comparator')}"
        said.append(f"A network of {size} was found, and sorts all {1 << n:,} Boolean inputs.")
    if not verdict.asked or (verdict.verdict == "exists" and not record.request.decide_all):
        return said
    channels, depth = verdict.asked
    said.append(
        f"If {plural(depth, 'layer')} can sort {plural(channels, 'channel')}, some such network "
        f"starts with one of {plural(counts['total'], 'candidate')}."
    )
    if verdict.verdict in ("optimal", "impossible"):
        used = plural(formulas(verdict), "unsatisfiable formula")
        said.append(f"Every candidate is refuted, by {used}.")
        if channels < n:
            said.append(
                f"Removing a channel adds no layer, so the bound holds for {n} channels too."
            )
    else:
        kinds = ("refuted", "extendable", "failed", "pending")
        said.append("Candidates: " + ", ".join(f"{counts[kind]} {kind}" for kind in kinds) + ".")
    return said
