"""The cubes of one formula of the kernel.

The open cubes and the refuted ones always divide up the whole formula, since only an open cube
can be settled, and a split opens both its halves. So the formula is refuted when none is open.
A finished subtree is folded into its top, so memory follows the open cubes alone.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from coordinator.run.cubes import placed
from shared.messages import Job, Member, Result, Share, Solve
from shared.proofs.receipts import NO_FACTS

if TYPE_CHECKING:
    from coordinator.run.record import Entry

ROOT = ""
"""A cube is written as its literals from the root down, such as "12,-7"."""


def literals_of(cube: str) -> tuple[int, ...]:
    return tuple(map(int, cube.split(","))) if cube else ()


@dataclass(slots=True, eq=False)
class Branch:
    cube: str
    parent: "Branch | None" = None
    weight: float = 1.0
    """A guess at its part of the formula's work."""
    split: int = 0
    share: float = 0.0
    bequeathed: str | None = None
    """The digest of the facts that its halves may inherit."""
    halves: tuple["Branch", ...] = ()
    """With the literal, and with its negation."""
    done: bool = False
    cpu_seconds: float = 0.0
    conflicts: int = 0
    leaves: int = 0
    """These three are its own until it is done, and then those of all that was below it too."""


class Cubes:
    def __init__(self) -> None:
        self.root = Branch(ROOT)
        self.open = {ROOT: self.root}
        """Taken from the end, they go depth first."""
        self.refuted = self.conflicts = 0
        self.cpu_seconds = 0.0

    @property
    def complete(self) -> bool:
        return not self.open

    def takes(self, cube: str, inherited: str) -> bool:
        """Whether the cube is open, and was given no facts but those of its own parent."""
        branch = self.open.get(cube)
        if branch is None:
            return False
        return inherited == NO_FACTS or bool(
            branch.parent and inherited == branch.parent.bequeathed
        )

    def settle(
        self,
        cube: str,
        split: int,
        share: float,
        inherited: str,
        bequeathed: str | None,
        cpu_seconds: float,
        conflicts: int,
    ) -> Branch | None:
        """Split a cube on a literal, or refute it if that is 0. None if this counts for nothing."""
        if not self.takes(cube, inherited):
            return None
        branch = self.open.pop(cube)
        branch.cpu_seconds, branch.conflicts = cpu_seconds, conflicts
        self.cpu_seconds += cpu_seconds
        self.conflicts += conflicts
        if split:
            branch.split, branch.share, branch.bequeathed = split, share, bequeathed
            stem = cube and cube + ","
            branch.halves = (
                Branch(f"{stem}{split}", branch, branch.weight * share),
                Branch(f"{stem}{-split}", branch, branch.weight * (1 - share)),
            )
            # The lighter half goes first, which leaves few cubes waiting in a lopsided tree.
            for half in branch.halves if share > 0.5 else reversed(branch.halves):
                self.open[half.cube] = half
        else:
            self.refuted += 1
            branch.done, branch.leaves = True, 1
            _fold(branch.parent)
        return branch


class Tree(Cubes):
    """The cubes, with the jobs that work on them."""

    def __init__(self, entry: "Entry") -> None:
        super().__init__()
        self.id, self.name = entry.id, f"{entry.id:08}"
        self.entries = [entry]
        """The job that began it, and then each resubmission of its failed cubes."""
        self.first: Result | None = None
        """The result that settled the root. It fixes the placements, and so the formula."""
        self.proofs: list[str] = []
        """The digests of the streams that are kept."""

    @property
    def entry(self) -> "Entry":
        return self.entries[-1]

    @cached_property
    def _placed(self) -> Job:
        assert self.first and self.first.answer.node
        return placed(self.entries[0].job, self.first.answer.node.placements)

    def job_of(self, entry: "Entry") -> Job:
        """The job whose formula the cubes of this entry are cut from."""
        return self._placed if self.first and entry is self.entries[0] else entry.job

    @property
    def task(self) -> Solve:
        task = self.job_of(self.entry).task
        assert isinstance(task, Solve)
        return task

    @property
    def members(self) -> tuple[Member, ...]:
        return self.task.members

    @cached_property
    def shares(self) -> dict[int, Share]:
        """By candidate. Only for a complete tree."""
        assert self.complete
        shares = {}
        for member, prefix in zip(self.members, self.task.placed_prefixes(), strict=True):
            assert member.placement
            shares[member.candidate] = Share(
                candidate=member.candidate,
                placement=member.placement,
                vectors=(),
                prefix=prefix.layers,
            )
        return shares


def _fold(branch: Branch | None) -> None:
    while branch:
        one, other = branch.halves
        if not (one.done and other.done):
            return
        branch.cpu_seconds += one.cpu_seconds + other.cpu_seconds
        branch.conflicts += one.conflicts + other.conflicts
        branch.leaves, branch.halves, branch.done = one.leaves + other.leaves, (), True
        branch = branch.parent
