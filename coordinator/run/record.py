"""Everything a ledger holds, in memory."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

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

    def __str__(self) -> str:
        flags = {
            f" --depth {self.depth}": self.depth is not None,
            " --all": self.decide_all,
            " --paper": self.paper,
            " --no-reflection": not self.reflection and not self.paper,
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


class Pulse(Message):
    """What the coordinator last saw of the cluster."""

    workers: dict[str, int] = Field(default_factory=dict)
    """Slots, by worker."""
    progress: dict[str, Progress] = Field(default_factory=dict)
    """By attempt."""
    trouble: str | None = None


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

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")


@dataclass(frozen=True, slots=True)
class Receipt:
    """A result as it came in. One that was not accepted is kept, and never counted."""

    result: Result
    accepted: bool


@dataclass(slots=True)
class Entry:
    """A job, and all that became of it."""

    id: int
    job: Job
    failed: bool = False
    attempts: list[Attempt] = field(default_factory=list)
    receipts: list[Receipt] = field(default_factory=list)

    @property
    def answered(self) -> Result | None:
        return next((receipt.result for receipt in self.receipts if receipt.accepted), None)

    @property
    def finished(self) -> bool:
        return self.failed or self.answered is not None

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
    questions: dict[tuple[int, int], Question] = field(default_factory=dict)
    entries: dict[int, Entry] = field(default_factory=dict)
    attempts: dict[str, Attempt] = field(default_factory=dict)

    @property
    def request(self) -> Request:
        return self.header.request

    @property
    def has_open_attempts(self) -> bool:
        return any(attempt.is_open for attempt in self.attempts.values())

    @property
    def cpu_seconds(self) -> float:
        receipts = (receipt for entry in self.entries.values() for receipt in entry.receipts)
        return self.coordinator_cpu + sum(receipt.result.cpu_seconds for receipt in receipts)
