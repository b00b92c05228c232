"""Everything a ledger holds, in memory."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from coordinator.run.tree import Tree
from shared.messages import (
    Channels,
    Count,
    Depth,
    Job,
    Message,
    Name,
    Progress,
    Result,
    Solve,
    added,
    digest,
)
from shared.networks.network import Network


class Request(Message):
    """What was asked. It never changes within a run."""

    channels: Channels
    depth: Depth | None
    decide_all: bool = False
    reflection: bool = True
    paper: bool = False
    prefixes: Name | None = added()
    """The digest of the user's own list, if that takes the place of the candidates."""

    def __str__(self) -> str:
        flags = {
            f" --depth {self.depth}": self.depth is not None,
            " --all": self.decide_all,
            " --paper": self.paper,
            " --no-reflection": not self.reflection and not self.paper,
            f" --prefixes {(self.prefixes or '')[:8]}": self.prefixes is not None,
        }
        return f"prove {self.channels}" + "".join(flag for flag, given in flags.items() if given)


class Options(Message):
    """How to go about it. A change applies to the jobs made after it."""

    sharing: bool = True
    solver: str | None = None
    window: Count | None = None
    timeout: float = 7 * 24 * 3600
    memory_mb: Count = 4096
    seed: Count = 0
    certify: bool = False
    broker: str | None = None
    """Without its password. None stands for a private server."""
    split_after: Count | None = added()
    discard_proofs: bool | None = added()
    """None leaves it to the size of the question."""


class Pulse(Message):
    """What the coordinator last saw of the cluster."""

    workers: dict[str, int] = Field(default_factory=dict)
    """Slots, by worker."""
    progress: dict[str, Progress] = Field(default_factory=dict)
    """By attempt."""
    trouble: str | None = None
    troubles: dict[str, str] = Field(default_factory=dict)
    """Why a worker takes no jobs, in words that follow its name."""


class Adoption(Message):
    """What a run took over from a certificate, and so has not checked."""

    source: str
    trees: tuple[str, ...]
    """The names of those in which a cube was refuted already."""
    cubes: Count


class Header(Message):
    run: Name
    request: Request
    created: float


@dataclass(frozen=True)
class Question:
    """Is there a sorting network of this many channels and this depth?"""

    channels: int
    depth: int
    candidates: tuple[Network, ...]
    seal: str
    """The digest of the list as generated, by which a missing candidate is noticed."""

    @property
    def key(self) -> tuple[int, int]:
        return self.channels, self.depth


def seal_of(candidates: tuple[Network, ...]) -> str:
    return digest(repr([(prefix.channels, prefix.layers) for prefix in candidates]))


State = Literal[
    "queued",
    "running",
    "answered",
    "timed out",
    "out of memory",
    "crashed",
    "lost",
    "rejected",
    "cancelled",
    "interrupted",
]


@dataclass(slots=True)
class Attempt:
    id: str
    number: int
    """Attempts go on the queue in this order."""
    job: int
    urgent: bool
    sent: float
    state: State = "queued"
    started: float | None = None
    ended: float | None = None
    host: str | None = None
    reason: str = ""
    cube: str | None = None
    """None if its job is not the kernel's."""
    inherited: str | None = None
    """The digest of the facts that it was sent with."""
    cpu_seconds: float = 0.0
    conflicts: int = 0
    retired: bool = False
    """It settled a cube below the root, and is no longer held in memory."""

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")


@dataclass(frozen=True, slots=True)
class Receipt:
    """A result as it came in. One that was not accepted is kept, and never counted."""

    result: Result
    accepted: bool


@dataclass(slots=True, eq=False)
class Entry:
    """A job, and all that became of it."""

    id: int
    job: Job
    failed: bool = False
    attempts: list[Attempt] = field(default_factory=list)
    """Less the retired ones."""
    receipts: list[Receipt] = field(default_factory=list)
    """Less the results that settled a cube, which are in the tree."""
    tree: Tree | None = None
    given_up: set[str] = field(default_factory=set)
    """Open cubes that have failed for good. The job has failed once no other is open."""
    replaced: bool = False
    """Whether there is a later job about the very same candidates."""

    @property
    def answered(self) -> Result | None:
        entries = self.tree.entries if self.tree else (self,)
        return next((r.result for entry in entries for r in entry.receipts if r.accepted), None)

    @property
    def decided(self) -> bool:
        return bool(self.tree and self.tree.complete) or self.answered is not None

    @property
    def finished(self) -> bool:
        return self.failed or self.decided

    def restate(self) -> None:
        """Say anew whether a job with cubes has failed, after a change to its tree."""
        if self.tree:
            self.given_up = {cube for cube in self.given_up if cube in self.tree.open}
            self.failed = 0 < len(self.given_up) == len(self.tree.open) and not self.answered

    def attempts_at(self, cube: str | None) -> list[Attempt]:
        return [attempt for attempt in self.attempts if attempt.cube == cube]

    @property
    def question(self) -> tuple[int, int | None]:
        return self.job.task.channels, self.job.task.depth

    @property
    def alone(self) -> int | None:
        """The candidate, if this job is about one candidate only."""
        task = self.job.task
        if isinstance(task, Solve) and len(task.members) == 1:
            return task.members[0].candidate
        return None


@dataclass
class Record:
    header: Header
    options: Options
    cancelled: bool = False
    coordinator_cpu: float = 0.0
    pulse: Pulse = field(default_factory=Pulse)
    adoption: Adoption | None = None
    questions: dict[tuple[int, int], Question] = field(default_factory=dict)
    entries: dict[int, Entry] = field(default_factory=dict)
    attempts: dict[str, Attempt] = field(default_factory=dict)
    trees: dict[str, Tree] = field(default_factory=dict)
    """By name. A job that only confirms a hint has none here."""
    _latest: dict[object, Entry] = field(default_factory=dict)

    def add(self, entry: Entry, continues: int | None = None) -> None:
        """Take in a job, which may go on with the tree of an earlier one."""
        task = entry.job.task
        if isinstance(task, Solve):
            subject = entry.question, *(member.candidate for member in task.members)
            if subject in self._latest:
                self._latest[subject].replaced = True
            self._latest[subject] = entry
            # Cubes mean nothing in another formula, so such a job would begin a tree of its own.
            tree = self.entries[continues].tree if continues else None
            if tree and tree.first and tree.task == task:
                tree.entries.append(entry)
                entry.tree = tree
            elif entry.job.cube:
                entry.tree = Tree(entry)
                if task.hint is None:
                    self.trees[entry.tree.name] = entry.tree
        self.entries[entry.id] = entry

    @property
    def request(self) -> Request:
        return self.header.request

    @property
    def has_open_attempts(self) -> bool:
        return any(attempt.is_open for attempt in self.attempts.values())

    @property
    def cpu_seconds(self) -> float:
        receipts = (receipt for entry in self.entries.values() for receipt in entry.receipts)
        cubes = sum(tree.cpu_seconds for tree in self.trees.values())
        return self.coordinator_cpu + cubes + sum(r.result.cpu_seconds for r in receipts)
