"""A run as one JSON object, and in words."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

from coordinator.estimate.forecast import forecast
from coordinator.run.agenda import is_wanted
from coordinator.run.cubes import on_cube
from coordinator.run.files import CERTIFICATE
from coordinator.run.jobs import solver_for
from coordinator.run.proofs import all_checked, proof_entries, proofs_missing
from coordinator.run.record import Attempt, Entry, Record
from coordinator.run.tree import ROOT, literals_of
from coordinator.run.verdict import Verdict
from coordinator.wording import plural
from shared.messages import Cube, Search, Solve

NO_CERTIFICATE = "A run on your own prefixes gets no certificate, which is about all networks."


def formulas(verdict: Verdict) -> int:
    return len({standing.source for standing in verdict.standings if standing.source})


def failures(record: Record, verdict: Verdict) -> list[Entry]:
    """The jobs that hold the run up, failed in whole or in part, which `resubmit` sends again."""
    needed = [standing.awaits for standing in verdict.standings]
    needed += proof_entries(record, verdict).values()
    if verdict.depth is None:
        needed += [e for e in record.entries.values() if isinstance(e.job.task, Search)][-1:]
    return [
        entry
        for entry in dict.fromkeys(needed)
        if entry and (entry.failed or entry.given_up) and not entry.decided
    ]


def _last_attempts(entry: Entry) -> list[Attempt]:
    """At a failed job, or at each of its failed cubes."""
    cubes: list[str | None] = [*sorted(entry.given_up)] or [None]
    return [entry.attempts_at(cube)[-1] for cube in cubes]


def cube_counts(record: Record, verdict: Verdict) -> dict[str, int]:
    """Of the question's formulas. One that has not been split is one cube."""
    trees = [tree for tree in record.trees.values() if tree.entry.question == verdict.asked]
    live = (t for t in trees if is_wanted(record, verdict, t.entry) and not t.entry.decided)
    return {
        "refuted": sum(tree.refuted for tree in trees),
        # A group that failed as a whole has left its members to solve for themselves.
        "open": sum(
            len(t.open) for t in live if t.first or len(t.members) == 1 or not t.entry.failed
        ),
    }


def solver_used(record: Record, verdict: Verdict) -> str:
    """The one behind most of the question's formulas, or else the one that would be tried."""
    results = [tree.first for tree in record.trees.values() if tree.entry.question == verdict.asked]
    results += (
        entry.answered
        for entry in record.entries.values()
        if entry.question == verdict.asked and isinstance(entry.job.task, Solve)
    )
    used = Counter(r.progress.solver for r in results if r and r.progress.solver)
    return max(used, key=used.__getitem__) if used else solver_for(record.request, record.options)


def _row(record: Record, attempt: Attempt) -> dict[str, Any]:
    entry = record.entries[attempt.job]
    task, literals = entry.job.task, literals_of(attempt.cube or ROOT)
    return {
        "job": (on_cube(entry.job, Cube(literals=literals)) if literals else entry.job).title,
        "candidate": task.members[0].candidate if isinstance(task, Solve) else None,
        "cube": literals or None,
        "host": attempt.host,
        "started": attempt.started,
        "seconds": round(max((attempt.ended or time.time()) - (attempt.started or 1e18), 0), 2),
        "attempts": len(entry.attempts_at(attempt.cube)),
    }


def certificate_state(directory: Path, record: Record, verdict: Verdict) -> str:
    path = directory / CERTIFICATE
    if verdict.verdict != "incomplete" and path.is_file():
        with path.open("rb") as file:
            partial = b'"incomplete"' in file.read(100)
        if not partial and not proofs_missing(directory, record, verdict):
            return "written"
    return "pending" if record.options.certify and not record.request.prefixes else "none"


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
        for entry in failures(record, verdict)
        for last in _last_attempts(entry)
    ]
    asked, troubles, adoption = verdict.asked, record.pulse.troubles, record.adoption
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
        "solver": solver_used(record, verdict),
        "cubes": cube_counts(record, verdict),
        "progress": forecast(record, verdict).as_json(),
        "extendable": [n for n, standing in enumerate(verdict.standings) if standing.network],
        "running": running,
        "failed": failed,
        "workers": [
            {"name": name, "slots": slots}
            | ({"trouble": troubles[name]} if name in troubles else {})
            for name, slots in record.pulse.workers.items()
        ],
        "cancelled": record.cancelled,
        "certificate": certificate_state(directory, record, verdict),
        "checked": all_checked(record, verdict),
        "contradiction": verdict.contradiction,
        "adopted": adoption and {"source": adoption.source, "cubes": adoption.cubes},
    }


def theorem(record: Record, verdict: Verdict) -> str:
    n, depth = record.request.channels, verdict.depth
    channels, layers = plural(n, "channel"), plural(depth or 0, "layer")
    if verdict.verdict == "conditional":
        claim = f"there is no sorting network on {channels} with at most {layers}"
        claim = f"V({n}) = {depth}" if verdict.claim == "optimal" else claim
        return f"If the receipts that this run adopted are true, then {claim}."
    if verdict.verdict == "optimal":
        return f"V({n}) = {depth}: sorting {channels} takes {layers}, and no fewer."
    if verdict.verdict == "exists":
        return f"There is a sorting network on {channels} with at most {layers}."
    if verdict.verdict == "impossible":
        return f"There is no sorting network on {channels} with at most {layers}."
    if verdict.verdict == "unextendable":
        return f"No sorting network on {channels} with at most {layers} starts with a given prefix."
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
    if record.request.prefixes:
        said.append(
            f"The run is about {plural(counts['total'], 'candidate')} from a file, and says "
            "nothing of networks that start otherwise."
        )
    else:
        said.append(
            f"If {plural(depth, 'layer')} can sort {plural(channels, 'channel')}, some such "
            f"network starts with one of {plural(counts['total'], 'candidate')}."
        )
    if verdict.claim in ("optimal", "impossible", "unextendable"):
        used = plural(formulas(verdict), "unsatisfiable formula")
        said.append(f"Every candidate is refuted, by {used}.")
        if channels < n:
            said.append(
                f"Removing a channel adds no layer, so the bound holds for {n} channels too."
            )
    else:
        kinds = ("refuted", "extendable", "failed", "pending")
        said.append("Candidates: " + ", ".join(f"{counts[kind]} {kind}" for kind in kinds) + ".")
        if any(tree.root.split for tree in record.trees.values()):
            cubes = cube_counts(record, verdict)
            said.append(f"Cubes: {cubes['refuted']:,} refuted, {cubes['open']:,} open.")
    if record.request.prefixes and record.options.certify:
        whether = "Every" if all_checked(record, verdict) else "Not every"
        said.append(f"{whether} cube that counts has passed the checker. {NO_CERTIFICATE}")
    if (adoption := record.adoption) and adoption.cubes:
        said.append(
            f"For {plural(adoption.cubes, 'cube')} the run has only the word of the certificate in "
            f"{adoption.source}. It has not checked them, and `sortproof verify --replay` does."
        )
    return said
