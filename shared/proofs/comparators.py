"""Comparator networks, spelled out again so that a fault in the prover's code cannot recur here.

A vector is an integer whose bit i is the value on channel i. A comparator (i, j) puts the minimum
on channel i, and is standard if i < j.
"""

from collections.abc import Iterable, Sequence

from shared.errors import CheckError
from shared.proofs.format import Layer, Layers


def require_standard(n: int, layers: Layers, name: str) -> None:
    for layer in layers:
        for i, j in layer:
            if not 0 <= i < j < n:
                raise CheckError(f"{name} has ({i},{j}), no standard comparator on {n} channels")
        if len({channel for pair in layer for channel in pair}) != 2 * len(layer):
            raise CheckError(f"{name} uses a channel twice in one layer")


def require_permutation(n: int, permutation: Sequence[int], name: str) -> None:
    if sorted(permutation) != list(range(n)):
        raise CheckError(f"{name} is not a permutation of {n} channels")


def first_layer(n: int) -> Layer:
    """F_n. If n is odd, the middle channel is left free."""
    return tuple((i, i + (n + 1) // 2) for i in range(n // 2))


def apply(layers: Layers, vectors: Iterable[int]) -> set[int]:
    result = set(vectors)
    for layer in layers:
        for i, j in layer:
            one_on_i, both = 1 << i, 1 << i | 1 << j
            result = {x ^ both if x & both == one_on_i else x for x in result}
    return result


def outputs(n: int, layers: Layers) -> set[int]:
    return apply(layers, range(1 << n))


def sorted_vectors(n: int) -> set[int]:
    return {(1 << n) - (1 << zeros) for zeros in range(n + 1)}


def spelled(n: int, vector: int) -> str:
    """The values, from channel 0 on."""
    return f"{vector:0{n}b}"[::-1]


def permute(vectors: Iterable[int], permutation: Sequence[int]) -> set[int]:
    """In each vector, move the value on channel c to channel `permutation[c]`."""
    image = [0]  # Of every vector on the channels so far. Each channel doubles the list.
    for target in permutation:
        one = 1 << target
        image += [x | one for x in image]
    return {image[x] for x in vectors}


def reflect(n: int, layers: Layers) -> Layers:
    """The network upside down."""
    return tuple(tuple((n - 1 - j, n - 1 - i) for i, j in layer) for layer in layers)


def relabel(layers: Layers, permutation: Sequence[int]) -> Layers:
    """Rename channel c to `permutation[c]`, and untangle (Knuth 5.3.4, exercise 16).

    Where a comparator would point the wrong way, its two channels trade names from there on.
    The result is standard, and its outputs are the original's with the channels permuted.
    """
    name = list(permutation)
    result = []
    for layer in layers:
        for i, j in layer:
            name[i], name[j] = sorted((name[i], name[j]))
        result.append(tuple((name[i], name[j]) for i, j in layer))
    return tuple(result)
