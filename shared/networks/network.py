"""Comparator networks, and the two symmetries that the proof uses: relabelling and reflection."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Comparator = tuple[int, int]
"""(i, j) puts the minimum on channel i. In a standard comparator i < j."""
Layer = tuple[Comparator, ...]
Layers = tuple[Layer, ...]


@dataclass(frozen=True)
class Generalised:
    """A network whose comparators may point either way."""

    channels: int
    layers: Layers = ()

    @property
    def depth(self) -> int:
        return len(self.layers)

    @property
    def size(self) -> int:
        return sum(len(layer) for layer in self.layers)

    @property
    def comparators(self) -> tuple[Comparator, ...]:
        return tuple(pair for layer in self.layers for pair in layer)


@dataclass(frozen=True)
class Network(Generalised):
    """A standard comparator network. Building one that is not raises ValueError."""

    def __post_init__(self) -> None:
        for layer in self.layers:
            for i, j in layer:
                if not 0 <= i < j < self.channels:
                    raise ValueError(f"({i},{j}) is not a comparator on {self.channels} channels")
            if len({channel for pair in layer for channel in pair}) != 2 * len(layer):
                raise ValueError("a layer uses a channel twice")

    def then(self, layers: Layers) -> "Network":
        """This network followed by more layers."""
        return Network(self.channels, self.layers + layers)

    def reflected(self) -> "Network":
        """The network upside down. It sorts if and only if this one does."""
        last = self.channels - 1
        return untangle(
            self.channels, [[(last - j, last - i) for i, j in layer] for layer in self.layers]
        )

    def relabelled(self, permutation: Sequence[int]) -> "Network":
        """Move channel c to `permutation[c]` and untangle the result."""
        if sorted(permutation) != list(range(self.channels)):
            raise ValueError(f"the relabelling is not a permutation of {self.channels} channels")
        return untangle(
            self.channels,
            [[(permutation[i], permutation[j]) for i, j in layer] for layer in self.layers],
        )


def first_layer(channels: int) -> Layer:
    """The paper's F_n. Every maximal first layer is as good as this one."""
    return tuple((low, low + (channels + 1) // 2) for low in range(channels // 2))


def packed(comparators: Iterable[Comparator]) -> Layers:
    """The fewest layers that hold these comparators: each goes as early as it can."""
    layers: list[list[Comparator]] = []
    free_from: dict[int, int] = {}
    for i, j in comparators:
        index = max(free_from.get(i, 0), free_from.get(j, 0))
        if index == len(layers):
            layers.append([])
        layers[index].append((i, j))
        free_from[i] = free_from[j] = index + 1
    return tuple(map(tuple, layers))


def untangle(channels: int, layers: Iterable[Iterable[Comparator]]) -> Network:
    """Make a generalised network standard (Knuth 5.3.4, exercise 16).

    A descending comparator is turned over, and its two channels trade names from there on.
    The outputs of the result are those of the original, with the channels permuted.
    """
    name = list(range(channels))
    standard = []
    for layer in layers:
        pairs = []
        for i, j in layer:
            if name[i] > name[j]:
                name[i], name[j] = name[j], name[i]
            pairs.append((name[i], name[j]))
        standard.append(tuple(sorted(pairs)))
    return Network(channels, tuple(standard))
