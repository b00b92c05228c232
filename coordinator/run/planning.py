"""Which jobs a run needs next: a pure function of its record, so that any coordinator can go on.

With sharing, plan jobs divide the open candidates into groups. The first groups are solved while
the rest are planned, and each member then confirms its share in a job of its own.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from coordinator.run.files import is_whole, proof_name
from coordinator.run.judge import refutation_by
from coordinator.run.record import Entry, Options, Question, Record
from coordinator.run.verdict import Verdict
from shared.formulas.folded import folding_pays
from shared.messages import (
    Borrowed,
    Certify,
    Encoding,
    Extension,
    Job,
    Member,
    Plan,
    Proof,
    Search,
    Solve,
    Task,
)
from shared.networks.vectors import outputs
from shared.solving import names

_SLOTS_PER_PLANNER = 4
_MANY_SLOTS = 8
_PLAN_TABLE_BYTES = 1 << 26
"""A plan job keeps two tables of 2^n bytes for each candidate."""
_BOUNDED_SECONDS = 24 * 3600
"""Searching and planning end by their own budgets, so a short --timeout does not cut them off."""


def job_for(record: Record, task: Task, options: Options) -> Job:
    bounded = isinstance(task, Search | Plan)
    return Job(
        run=record.header.run,
        task=task,
        seed=options.seed,
        timeout=max(options.timeout, _BOUNDED_SECONDS) if bounded else options.timeout,
        memory_mb=options.memory_mb,
    )


def encoding_for(channels: int) -> Encoding:
    return "folded" if folding_pays(channels) else "tuned"


def solve_task(
    record: Record,
    question: Question,
    members: Sequence[Member],
    options: Options,
    hint: Borrowed | Extension | None = None,
) -> Solve:
    solver = options.solver or (names.DEFAULT_WITH_PROOFS if options.certify else names.DEFAULT)
    return Solve(
        channels=question.channels,
        depth=question.depth,
        members=tuple(members),
        hint=hint,
        encoding="paper" if record.request.paper else encoding_for(question.channels),
        solver=solver,
        window=options.window,
        decide_all=record.request.decide_all,
        certify=options.certify and solver in names.WITH_PROOFS,
    )


def member_of(question: Question, number: int) -> Member:
    return Member(candidate=number, prefix=question.candidates[number].layers)


def next_jobs(record: Record, verdict: Verdict, slots: int) -> list[Job]:
    request, tasks = record.request, list[Task]()
    shortcut = not (request.decide_all or request.paper)
    if not record.entries and (request.depth is None or shortcut):
        tasks.append(Search(channels=request.channels, depth=request.depth))
    if verdict.asked and (verdict.verdict != "exists" or request.decide_all):
        tasks += _candidate_tasks(record, record.questions[verdict.asked], slots)
    if record.options.certify and verdict.verdict in ("optimal", "impossible"):
        tasks += _proof_tasks(record, verdict)
    return [job_for(record, task, record.options) for task in tasks]


def _candidate_tasks(record: Record, question: Question, slots: int) -> Iterator[Task]:
    options = record.options
    entries = [entry for entry in record.entries.values() if entry.question == question.key]
    loose = set(range(len(question.candidates))) - {entry.alone for entry in entries}

    def claim(members: Sequence[Member]) -> list[Member]:
        free = [member for member in members if member.candidate in loose]
        loose.difference_update(member.candidate for member in free)
        return free

    def solve(members: Sequence[Member], hint: Borrowed | Extension | None = None) -> Solve:
        return solve_task(record, question, members, options, hint)

    for entry in entries:
        if isinstance(task := entry.job.task, Solve) and entry.alone is None:
            hints = _hints(entry)
            for member in claim(task.members):
                led = member == task.members[0] and member.candidate in hints
                if entry.finished and not led:
                    # With no hint, the shared formula said nothing: the member solves for itself.
                    yield solve(
                        [member_of(question, member.candidate)], hints.get(member.candidate)
                    )
    planning = planned = 0
    for entry in entries:
        if isinstance(task := entry.job.task, Plan):
            if entry.answered:
                planned += len(entry.answered.answer.groups)
                yield from map(solve, filter(None, map(claim, entry.answered.answer.groups)))
            elif entry.failed:
                yield from (solve([member]) for member in claim(task.members))
            else:
                claim(task.members)
                planning += 1

    largest = largest_group(len(question.candidates), slots)
    if options.sharing and not record.request.paper and largest > 1 and question.depth > 2:
        lanes = lanes_of(question, loose, slots, planning)
    else:
        lanes = [[member] for member in _hardest_first(question, loose)]
    for lane in lanes:
        if len(lane) == 1:
            yield solve(lane)
        else:
            n, depth = question.key
            # One group at a time until the other slots have work. Then all the rest, so that the
            # queue is full and the workers can go on without a coordinator.
            groups = len(lane) if planned >= slots - 1 else 1
            yield Plan(channels=n, depth=depth, members=tuple(lane), largest=largest, groups=groups)


def _hardest_first(question: Question, numbers: Iterable[int]) -> list[Member]:
    """Few outputs make a hard formula, and the longest jobs should start first."""
    sizes = sorted((outputs(question.candidates[k]).bit_count(), k) for k in numbers)
    return [member_of(question, number) for _, number in sizes]


def largest_group(candidates: int, slots: int) -> int:
    """A group takes longer than one candidate, so there must be a group for every slot.

    One slot is left out of the count: it has the candidates that fit into no large group.
    Among many groups the longest, with its planning, takes as long as five or six candidates.
    """
    share = math.ceil(candidates / max(slots - 1, 1))
    return share if share >= (6 if slots >= _MANY_SLOTS else 3) else 1


def lanes_of(
    question: Question, numbers: Iterable[int], slots: int, planning: int
) -> list[list[Member]]:
    """Deal candidates out to plan jobs, given how many such jobs are under way."""
    members = _hardest_first(question, numbers)
    largest = largest_group(len(question.candidates), slots)
    lanes = max(
        min(slots // _SLOTS_PER_PLANNER - planning, len(members) // (2 * largest)),
        math.ceil((2 * len(members) << question.channels) / _PLAN_TABLE_BYTES),
    )
    return [members[start::lanes] for start in range(lanes)]


def is_urgent(job: Job) -> bool:
    """Jobs that are short, or that others wait for, go ahead of those that solve."""
    return not isinstance(job.task, Solve) or job.task.hint is not None


def _hints(entry: Entry) -> dict[int, Borrowed | Extension]:
    """What a group's job found for each member."""
    hints: dict[int, Borrowed | Extension] = {}
    if result := entry.answered:
        for share in result.answer.refutation.shares if result.answer.refutation else ():
            hints[share.candidate] = Borrowed(source=result.attempt, share=share)
        hints |= {extension.candidate: extension for extension in result.answer.extensions}
    return hints


def proofs_held(record: Record) -> dict[str, Proof]:
    """The proofs in the run directory, by the attempt whose formula they are about."""
    held = {}
    for entry in record.entries.values():
        task = entry.job.task
        for receipt in entry.receipts:
            if receipt.accepted and (proof := receipt.result.answer.proof):
                held[task.source if isinstance(task, Certify) else receipt.result.attempt] = proof
    return held


def _sources(verdict: Verdict) -> list[str]:
    """The attempts whose formulas the verdict rests on."""
    standings = verdict.standings if verdict.verdict in ("optimal", "impossible") else []
    return list(dict.fromkeys(standing.source for standing in standings if standing.source))


def proofs_missing(directory: Path, record: Record, verdict: Verdict) -> list[str]:
    """Those of the verdict's sources whose proof was never made, or is gone, or is damaged."""
    held = proofs_held(record)
    return [
        source
        for source in _sources(verdict)
        if source not in held or not is_whole(directory / proof_name(held[source]), held[source])
    ]


def _proof_tasks(record: Record, verdict: Verdict) -> Iterator[Certify]:
    tasks = (entry.job.task for entry in record.entries.values())
    covered = {*proofs_held(record), *(task.source for task in tasks if isinstance(task, Certify))}
    return (_proof_task(record, source) for source in _sources(verdict) if source not in covered)


def _proof_task(record: Record, source: str) -> Certify:
    found = refutation_by(record, source)
    assert found
    task, refutation = found[0].task, found[1]
    assert isinstance(task, Solve)
    return Certify(
        channels=task.channels,
        depth=task.depth,
        encoding=task.encoding,
        source=source,
        refutation=refutation,
    )


def jobs_for_lost_proofs(directory: Path, record: Record, verdict: Verdict) -> list[Job]:
    """Make again the proofs that were collected once. Only the files can tell of their loss."""
    unfinished = (entry.job.task for entry in record.entries.values() if not entry.finished)
    under_way = {task.source for task in unfinished if isinstance(task, Certify)}
    held = proofs_held(record)
    return [
        job_for(record, _proof_task(record, source), record.options)
        for source in proofs_missing(directory, record, verdict)
        if source in held and source not in under_way
    ]


def is_wanted(record: Record, verdict: Verdict, entry: Entry) -> bool:
    """Whether this job's answer could still matter."""
    task = entry.job.task
    if isinstance(task, Search):
        return verdict.verdict == "incomplete"
    if verdict.verdict == "exists" and not record.request.decide_all:
        return False
    if entry.question != verdict.asked:
        return False
    # A resubmitted job replaces the one before it.
    return entry.alone is None or verdict.standings[entry.alone].entry is entry
