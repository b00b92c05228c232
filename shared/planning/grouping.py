"""Pick a group of candidates whose relabelled outputs have much in common.

A shared formula costs about as much as refuting the common outputs would, and that grows
exponentially as their weight falls. A group grows greedily around a leader, and is cut where the
cost for each member is least.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shared.messages import Member, Placement
from shared.networks.network import Network
from shared.planning.annealing import Annealer, Ints, Wanted
from shared.planning.effort import Effort, effort_for
from shared.planning.relabelling import worth_having

_CHAINS = 3


@dataclass(frozen=True)
class _Group:
    which: list[int]
    """Twice a candidate's position, plus 1 if it is reflected."""
    permutations: list[Ints]
    common: Wanted
    cost: float


def plan_groups(
    channels: int, free: int, members: Sequence[Member], largest: int, at_most: int, seed: int
) -> tuple[tuple[Member, ...], ...]:
    """Groups of placed candidates, the likely longest first. A group's first is its leader."""
    found: list[tuple[float, tuple[Member, ...]]] = []
    while members and len(found) < at_most:
        # Successive groups must not all try the same leaders.
        found.append(_plan_group(channels, free, members, largest, seed + 1000 * len(members)))
        taken = {member.candidate for member in found[-1][1]}
        members = [member for member in members if member.candidate not in taken]
    return tuple(group for _, group in sorted(found, key=lambda pair: pair[0]))


def _plan_group(
    channels: int, free: int, members: Sequence[Member], largest: int, seed: int
) -> tuple[float, tuple[Member, ...]]:
    """The weight that a group has in common, and its members."""
    prefixes = [Network(channels, member.prefix) for member in members]
    annealer = Annealer([side for p in prefixes for side in (p, p.reflected())], seed)
    wanted, effort = worth_having(channels, free), effort_for(channels)

    sample = np.random.default_rng(seed).permutation(len(members))[: 2 * effort.leaders]
    leaders = np.repeat(2 * sample, _CHAINS)
    start = annealer.shuffled(len(leaders))
    leaders, own, weights = _best_chains(annealer, leaders, start, wanted, 3 * effort.steps, 0.005)
    planner = _Planner(annealer, wanted, len(members), largest, float(np.median(weights)), effort)
    tried = zip(leaders[: effort.leaders].tolist(), own, strict=False)
    group = min(
        (planner.grow(*leader) for leader in tried),
        key=lambda group: group.cost,
    )
    return float(group.common.weights.sum()), tuple(
        members[which // 2].model_copy(
            update={"placement": Placement(reflected=bool(which % 2), permutation=tuple(labels))}
        )
        for which, labels in zip(group.which, planner.polish(group).tolist(), strict=True)
    )


def _best_chains(
    annealer: Annealer, which: Ints, start: Ints, wanted: Wanted, steps: int, heat: float
) -> tuple[Ints, Ints, np.ndarray]:
    """Anneal, and keep the best of each run of `_CHAINS` chains."""
    found, weights = annealer.anneal(which, start, wanted, steps, heat)
    best = weights.reshape(-1, _CHAINS).argmax(axis=1) + np.arange(0, len(which), _CHAINS)
    return which[best], found[best], weights[best]


@dataclass(frozen=True)
class _Planner:
    annealer: Annealer
    wanted: Wanted
    count: int
    largest: int
    typical: float
    effort: Effort

    def _cost(self, size: int, common: Wanted) -> float:
        loss = 1 - common.weights.sum() / max(self.typical, 1e-9)
        return float(np.exp(self.effort.steepness * loss)) / size

    def grow(self, leader: int, labels: Ints) -> _Group:
        which, permutations = [leader], [labels]
        held = self.annealer.holds(np.array(which), labels, self.wanted)[0]
        common = self.wanted.only(held)
        best = _Group([leader], [labels], common, self._cost(1, common))
        others = np.flatnonzero(np.arange(2 * self.count) // 2 != leader // 2)
        fits, steps = self.annealer.shuffled(len(others)), 2 * self.effort.steps
        floor = (1 - self.effort.deepest_loss) * self.typical
        while len(others) and len(which) < self.largest:
            # Refit everyone to what is still common, then take the best until that has shrunk.
            fits, _ = self.annealer.anneal(others, fits, common, steps, 0.015)
            held = self.annealer.holds(others, fits, common)
            size, refit_at = (
                len(which),
                common.weights.sum() - self.effort.refit_loss * self.typical,
            )
            while len(others) and len(which) < self.largest:
                kept = held @ common.weights
                pick = kept.argmax()
                if kept[pick] < (floor if len(which) == size else max(floor, refit_at)):
                    break
                which.append(int(others[pick]))
                permutations.append(fits[pick])
                common, rest = common.only(held[pick]), others // 2 != others[pick] // 2
                others, fits, held = others[rest], fits[rest], held[rest][:, held[pick]]
                if (cost := self._cost(len(which), common)) < best.cost:
                    best = _Group(which[:], permutations[:], common, cost)
            if len(which) == size:
                break
            steps = self.effort.steps
        return best

    def polish(self, group: _Group) -> Ints:
        """Keep the common outputs, and beyond them seek narrow ones that other members have too."""
        which, labels = np.array(group.which), np.array(group.permutations)
        vital = 10 * np.isin(self.wanted.vectors, group.common.vectors)
        popular = np.ones(len(vital))
        for _ in range(2):
            weights = (self.wanted.weights * (vital + popular)).astype(np.float32)
            wanted = Wanted(self.wanted.vectors, weights).only(weights > 0)
            chains = np.repeat(which, _CHAINS), np.repeat(labels, _CHAINS, axis=0)
            _, labels, _ = _best_chains(self.annealer, *chains, wanted, self.effort.steps, 0.005)
            popular = self.annealer.holds(which, labels, self.wanted).mean(axis=0)
        return labels
