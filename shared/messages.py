"""The messages on the broker: a job goes out, and a result comes back. All are JSON."""

import hashlib
from functools import cached_property
from typing import Annotated, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from shared.limits import MAX_CHANNELS, MAX_DEPTH, MAX_MESSAGE_BYTES, MAX_PROOF_BYTES
from shared.networks.network import Layers, Network

FORMAT = 1

Name = Annotated[str, Field(pattern=r"^[0-9a-f-]{8,64}$")]
"""A run's or an attempt's id, or a digest. Safe in a key and in a file name."""
Channels = Annotated[int, Field(ge=1, le=MAX_CHANNELS)]
Depth = Annotated[int, Field(ge=0, le=MAX_DEPTH)]
Count = Annotated[int, Field(ge=0, lt=1 << 62)]
Seconds = Annotated[float, Field(ge=0, le=1e9)]
Vectors = tuple[Annotated[int, Field(ge=0, lt=1 << MAX_CHANNELS)], ...]
Text = Annotated[str, Field(max_length=2000)]
Encoding = Literal["folded", "tuned", "paper"]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)


class Placement(Message):
    """One way to lay out a candidate: reflect it or not, then relabel it."""

    reflected: bool
    permutation: tuple[int, ...]

    def of(self, prefix: Network) -> Network:
        return (prefix.reflected() if self.reflected else prefix).relabelled(self.permutation)


class Member(Message):
    """A candidate within a job. Without a placement, the worker chooses one."""

    candidate: Count
    prefix: Layers
    placement: Placement | None = None


class Share(Message):
    """A refuted set, and the placement of a candidate whose outputs contain it."""

    candidate: Count
    placement: Placement
    vectors: Vectors


class Extension(Message):
    """Layers that complete a placed candidate to a sorting network."""

    candidate: Count
    placement: Placement
    suffix: Layers


class Proof(Message):
    """A DRUP proof, compressed with Zstandard. It travels ahead of its result, in chunks."""

    size: Annotated[int, Field(ge=1, le=MAX_PROOF_BYTES)]
    sha256: Name


class Refutation(Message):
    """An unsatisfiable formula: the free layers sort none of the shares' sets."""

    order: Vectors
    """Every vector of the sets, in the order encoded, which fixes the variables' numbers."""
    shares: tuple[Share, ...]


class Borrowed(Message):
    """A member's share in the formula that another attempt refuted."""

    source: Name
    share: Share


class Search(Message):
    """Look for networks under a budget: of this depth, or else for each depth up to n's."""

    kind: Literal["search"] = "search"
    channels: Channels
    depth: Depth | None


class Plan(Message):
    """Pick from these candidates some groups, each of which can share a formula."""

    kind: Literal["plan"] = "plan"
    channels: Channels
    depth: Depth
    members: Annotated[tuple[Member, ...], Field(min_length=1)]
    largest: Count
    groups: Annotated[int, Field(ge=1)]
    """How many at most."""


class Solve(Message):
    """Decide the first member's candidate. Any others share its formula."""

    kind: Literal["solve"] = "solve"
    channels: Channels
    depth: Depth
    members: Annotated[tuple[Member, ...], Field(min_length=1)]
    hint: Borrowed | Extension | None = None
    encoding: Encoding
    solver: Text
    window: Count | None
    decide_all: bool
    certify: bool


class Certify(Message):
    """Refute again, with a proof, the formula that an earlier attempt refuted without one."""

    kind: Literal["certify"] = "certify"
    channels: Channels
    depth: Depth
    encoding: Encoding
    source: Name
    refutation: Refutation


Task = Search | Plan | Solve | Certify


class Job(Message):
    format: Literal[1] = 1
    run: Name
    task: Annotated[Task, Field(discriminator="kind")]
    seed: Count
    timeout: Annotated[float, Field(gt=0, le=1e9)]
    memory_mb: Count

    @cached_property
    def digest(self) -> str:
        return digest(self.model_dump_json())

    @property
    def title(self) -> str:
        """What a person calls this job."""
        task = self.task
        if isinstance(task, Search):
            return f"({task.channels}, {'?' if task.depth is None else task.depth}) network search"
        question = f"({task.channels}, {task.depth})"
        if isinstance(task, Plan):
            return f"{question} plan groups for {len(task.members)}"
        if isinstance(task, Certify):
            return f"{question} proof for candidate {task.refutation.shares[0].candidate}"
        others = f" and {len(task.members) - 1} more" if len(task.members) > 1 else ""
        return f"{question} candidate {task.members[0].candidate}{others}"


class Dispatch(Message):
    """One attempt at a job: the argument of the Celery task."""

    format: Literal[1] = 1
    attempt: Name
    lease: Annotated[float, Field(ge=1, le=3600)]
    job: Job


class Found(Message):
    channels: Channels
    layers: Layers

    @model_validator(mode="after")
    def _is_a_network(self) -> Self:
        Network(self.channels, self.layers)
        return self


class Answer(Message):
    """What a job established. Which fields are filled follows from its task."""

    networks: tuple[Found, ...] = ()
    groups: tuple[tuple[Member, ...], ...] = ()
    extensions: tuple[Extension, ...] = ()
    refutation: Refutation | None = None
    borrowed: Borrowed | None = None
    proof: Proof | None = None
    satisfiable: bool = False
    """The formula to be certified has a model, so the earlier refutation was false."""


class Progress(Message):
    """How far an attempt has come."""

    solver: Text | None = None
    windows: tuple[Count, ...] = ()
    vectors: Count = 0
    variables: Count = 0
    clauses: Count = 0
    conflicts: Count = 0

    def __str__(self) -> str:
        window = f"window {self.windows[-1]}, " if self.windows else ""
        return f"{window}{self.conflicts:,} conflicts"


class Started(Message):
    format: Literal[1] = 1
    kind: Literal["started"] = "started"
    attempt: Name
    host: Text
    at: Annotated[float, Field(ge=0, le=1e11)]


Outcome = Literal["answered", "timed out", "out of memory", "crashed", "cancelled"]


class Result(Message):
    format: Literal[1] = 1
    kind: Literal["result"] = "result"
    attempt: Name
    job: Name
    """The digest of the job that this answers."""
    outcome: Outcome
    reason: Text = ""
    answer: Answer = Field(default_factory=Answer)
    progress: Progress = Field(default_factory=Progress)
    cpu_seconds: Seconds
    wall_seconds: Seconds
    memory_mb: Count
    host: Text
    version: Text


class Lease(Message):
    """What a running attempt keeps alive on the broker."""

    host: Text
    pid: Count
    progress: Progress


class UnreadableError(ValueError):
    """A message that must be set aside. The text says why."""


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


M = TypeVar("M", bound=Message)


def read(raw: object, *kinds: type[M]) -> M:
    """Parse a message as the first of these kinds that fits."""
    if not isinstance(raw, str | bytes):
        raise UnreadableError("malformed message: not JSON text")
    if len(raw) > MAX_MESSAGE_BYTES:
        raise UnreadableError(f"oversized message: {len(raw)} bytes, limit {MAX_MESSAGE_BYTES}")
    faults = []
    for kind in kinds:
        try:
            return kind.model_validate_json(raw)
        except ValidationError as error:
            faults.append(error.errors())
    for fault in faults[-1]:
        if fault["loc"][-1:] == ("format",) and fault["type"] == "literal_error":
            seen = str(fault["input"])[:20]
            raise UnreadableError(f"unknown format version {seen}: this release reads {FORMAT}")
    first = min(faults, key=len)[0]
    where = ".".join(map(str, first["loc"]))[:100]
    raise UnreadableError(f"malformed message: {where}{where and ': '}{first['msg'][:200]}")
