"""Version 1 of certificate.json. docs/certificates.md describes it.

These models fix shapes and sizes. Whether any of it is true is for the checks to say.
"""

from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from shared.limits import MAX_CHANNELS, MAX_DEPTH, MAX_ENUMERATED_CHANNELS

VERSION = 1
FILE = "certificate.json"
MAX_CANDIDATES = 1024

T = TypeVar("T")
Several = Annotated[tuple[T, ...], Field(fail_fast=True)]
Index = Annotated[int, Field(ge=0, lt=MAX_CANDIDATES)]
Channel = Annotated[int, Field(ge=0, lt=MAX_CHANNELS)]
Depth = Annotated[int, Field(ge=0, le=MAX_DEPTH)]
Vector = Annotated[int, Field(ge=0, lt=1 << MAX_CHANNELS)]
"""Bit i is the value on channel i."""
Layer = Several[tuple[Channel, Channel]]
Layers = Several[Layer]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)


class Witness(Part):
    """Shows that a candidate is at least as good a start as F_n followed by `layer`.

    Reflect the candidate if so marked, and move channel c of its outputs to `permutation[c]`.
    All of them are then outputs of F_n followed by the layer.
    """

    layer: Layer
    candidate: Index
    reflected: bool
    permutation: Several[Channel]


class Candidate(Part):
    """A prefix. Reflected if so marked, relabelled and untangled, it outputs a refuted set."""

    prefix: Layers
    reflected: bool
    permutation: Several[Channel]
    formula: Index
    set: Index
    """Which of that formula's sets."""


class ProofFile(Part):
    path: Annotated[str, Field(max_length=200)]
    sha256: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class Refutation(Part):
    """The recipe for "the free layers sort one of these sets", and a proof that they cannot."""

    encoding: Annotated[str, Field(max_length=40)]
    order: Several[Vector]
    """Every vector of the sets, in the order that numbers the formula's variables."""
    sets: Annotated[Several[Several[Vector]], Field(min_length=1, max_length=MAX_CANDIDATES)]
    proof: ProofFile


class LowerBound(Part):
    """No network of this depth sorts this many channels."""

    channels: Annotated[int, Field(ge=1, le=MAX_ENUMERATED_CHANNELS)]
    depth: Depth
    candidates: Annotated[Several[Candidate], Field(max_length=MAX_CANDIDATES)]
    formulas: Annotated[Several[Refutation], Field(max_length=MAX_CANDIDATES)]
    witnesses: Several[Witness]

    @property
    def prefix_depth(self) -> int:
        return min(self.depth, 2)

    @property
    def free_layers(self) -> int:
        return self.depth - self.prefix_depth


class Certificate(Part):
    format: Literal[1]
    verdict: Literal["optimal", "exists", "impossible"]
    channels: Annotated[int, Field(ge=1, le=MAX_CHANNELS)]
    depth: Depth
    network: Layers | None
    lower_bound: LowerBound | None
