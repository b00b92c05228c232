"""New jobs for what failed, or for the candidates named. Earlier attempts stay in the ledger."""

from collections.abc import Sequence

from coordinator.run import planning
from coordinator.run.record import Options, Record
from coordinator.run.summary import failures
from coordinator.run.verdict import verdict_of
from shared.errors import InputError
from shared.messages import Job


def jobs_to_resubmit(record: Record, named: Sequence[int], options: Options) -> list[Job]:
    verdict = verdict_of(record)
    if verdict.contradiction:
        return []
    failed = [] if named else failures(record, verdict)
    numbers = dict.fromkeys(named or (e.alone for e in failed if e.alone is not None))
    tasks = [entry.job.task for entry in failed if entry.alone is None]
    for number in numbers:
        if not verdict.asked or number >= len(verdict.standings):
            count = len(verdict.standings)
            have = f"they go from 0 to {count - 1}" if count else "this run has none yet"
            raise InputError(f"there is no candidate {number}: {have}")
        question = record.questions[verdict.asked]
        member = planning.member_of(question, number)
        tasks.append(planning.solve_task(record, question, [member], options))
    if verdict.verdict == "exists" and not record.request.decide_all:
        return []
    return [planning.job_for(record, task, options) for task in tasks]
