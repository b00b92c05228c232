"""What each kind of job computes. Nothing here knows of Celery or Redis."""

from collections.abc import Callable
from typing import IO, NamedTuple

from shared.formulas.encodings import ENCODINGS
from shared.messages import (
    Answer,
    Borrowed,
    Certify,
    Extension,
    Found,
    Job,
    Member,
    Placement,
    Plan,
    Refutation,
    Search,
    Share,
    Solve,
)
from shared.networks.network import Network
from shared.networks.vectors import outputs, sorts, vector_set
from shared.planning.grouping import plan_groups
from shared.planning.relabelling import best_placement
from shared.solving import search
from shared.solving.growth import GROWTHS, Extends, starting_window
from shared.solving.names import DEFAULT_WITH_PROOFS, SOLVERS
from shared.solving.session import Report, Session


class Work(NamedTuple):
    answer: Answer
    proof: IO[bytes] | None = None


def perform(job: Job, report: Report, hurry: Callable[[], bool] = lambda: False) -> Work:
    task = job.task
    if isinstance(task, Search):
        return Work(_search(task, report))
    if isinstance(task, Plan):
        free = task.depth - 2
        groups = plan_groups(task.channels, free, task.members, task.largest, task.groups, job.seed)
        return Work(Answer(groups=groups))
    if isinstance(task, Certify):
        return _certify(task, report)
    return _solve(task, job.seed, report)


def _search(task: Search, report: Report) -> Answer:
    if task.depth is None:
        networks = search.staircase(task.channels, report)
    else:
        found = search.search(task.channels, task.depth, search.budget_for(task.channels), report)
        networks = [found] if found else []
    return Answer(networks=tuple(Found(channels=n.channels, layers=n.layers) for n in networks))


def confirm(job: Job) -> Answer | None:
    """The answer to a member's job, if what its leader found really settles it."""
    task = job.task
    if not isinstance(task, Solve) or task.hint is None:
        return None
    hint, prefix = task.hint, Network(task.channels, task.members[0].prefix)
    try:
        if isinstance(hint, Borrowed):
            missing = vector_set(hint.share.vectors) & ~outputs(hint.share.placement.of(prefix))
            return None if missing else Answer(borrowed=hint)
        network = hint.placement.of(prefix).then(hint.suffix)
    except ValueError:
        return None
    return Answer(extensions=(hint,)) if sorts(network) and network.depth <= task.depth else None


def _placement(task: Solve, member: Member, free: int, seed: int) -> Placement:
    if task.encoding == "paper":
        return Placement(reflected=False, permutation=tuple(range(task.channels)))
    prefix = Network(task.channels, member.prefix)
    return member.placement or best_placement(prefix, free, seed, task.encoding == "folded")


def _solve(task: Solve, seed: int, report: Report) -> Work:
    if task.solver not in SOLVERS:
        raise ValueError(f"this worker has no solver {task.solver!r}")
    n, free, paper = (
        task.channels,
        task.depth - len(task.members[0].prefix),
        task.encoding == "paper",
    )
    window = task.window
    if window is None:
        window = max(n - 3, 0) if paper else starting_window(n, free)
    left = [(member, _placement(task, member, free, seed)) for member in task.members]
    extensions: list[Extension] = []
    while left:
        formula = ENCODINGS[task.encoding](n, free, len(left))
        session = Session(formula, task.solver, report, proof=task.certify)
        prefixes = [placement.of(Network(n, member.prefix)) for member, placement in left]
        outcome = GROWTHS[task.encoding](session, prefixes, min(window, n)).decide()
        if not isinstance(outcome, Extends):
            shares = tuple(
                Share(candidate=member.candidate, placement=placement, vectors=vectors)
                for (member, placement), vectors in zip(left, outcome.sets, strict=True)
            )
            refutation = Refutation(order=outcome.order, shares=shares)
            answer = Answer(extensions=tuple(extensions), refutation=refutation)
            return Work(answer, session.proof() if task.certify else None)
        # The model completes one member, and says nothing of the rest. They go on without it.
        member, placement = left.pop(outcome.index)
        extensions.append(
            Extension(candidate=member.candidate, placement=placement, suffix=outcome.suffix)
        )
        if not task.decide_all:
            break
    return Work(Answer(extensions=tuple(extensions)))


def _certify(task: Certify, report: Report) -> Work:
    sets = [set(share.vectors) for share in task.refutation.shares]
    formula = ENCODINGS[task.encoding](task.channels, max(task.depth - 2, 0), len(sets))
    formula.add_sets(task.refutation.order, sets)
    session = Session(formula, DEFAULT_WITH_PROOFS, report, proof=True)
    if session.solve() is not None:
        return Work(Answer(satisfiable=True))
    return Work(Answer(), session.proof())
