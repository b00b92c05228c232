"""Check 2: if the depth is enough, some sorting network of that depth starts with a candidate.

By the first-layer lemma, one starts with F_n and then some layer L. By the subsumption lemma, a
prefix can take the place of F_n;L if its outputs, permuted, are among those of F_n;L. A witness
shows this of a candidate or of its reflection, which by the reflection lemma is as good.

A permutation that only reorders the comparators of F_n turns F_n;L into F_n;L', and permutes the
outputs likewise. So the witness for L serves its whole class of layers L'.
"""

import json
from collections.abc import Callable, Iterator
from functools import cache
from itertools import permutations

from shared.errors import CheckError
from shared.proofs.comparators import (
    apply,
    first_layer,
    outputs,
    permute,
    reflect,
    require_permutation,
    require_standard,
)
from shared.proofs.format import Layer, LowerBound


def every_layer(channels: tuple[int, ...]) -> Iterator[Layer]:
    """G_n, each layer in sorted order: the first channel is unused, or it has some partner."""
    if not channels:
        yield ()
        return
    first, others = channels[0], channels[1:]
    yield from every_layer(others)
    for partner in others:
        pair = (first, partner)
        for rest in every_layer(tuple(c for c in others if c != partner)):
            yield (pair, *rest)


def symmetries(n: int) -> Iterator[list[int]]:
    """The permutations of the channels that take each comparator of F_n to one of F_n."""
    for reordered in permutations(first_layer(n)):
        image = list(range(n))
        for (i, j), target in zip(first_layer(n), reordered, strict=True):
            image[i], image[j] = target
        yield image


def check_candidates(bound: LowerBound) -> None:
    """There is a candidate, and each is a standard prefix of the right depth that starts with F_n.

    With no room for a second layer, that is all there is to cover.
    """
    if not bound.candidates:
        raise CheckError("coverage: there is no candidate")
    for number, candidate in enumerate(bound.candidates):
        name, prefix = f"coverage: candidate {number}", candidate.prefix
        if len(prefix) != bound.prefix_depth:
            raise CheckError(f"{name} has depth {len(prefix)}, and must have {bound.prefix_depth}")
        require_standard(bound.channels, prefix, name)
        if prefix and set(prefix[0]) != set(first_layer(bound.channels)):
            raise CheckError(f"{name} does not start with the first layer F_{bound.channels}")


def check_coverage(bound: LowerBound, progress: Callable[[int, int], None]) -> int:
    """Returns the number of second layers, all of which are accounted for."""
    check_candidates(bound)
    n = bound.channels
    uncovered = set(every_layer(tuple(range(n)))) if bound.prefix_depth == 2 else set()
    total = len(uncovered)
    after_first, images = outputs(n, (first_layer(n),)), list(symmetries(n))

    @cache
    def outputs_of(candidate: int, reflected: bool) -> set[int]:
        prefix = bound.candidates[candidate].prefix
        return outputs(n, reflect(n, prefix) if reflected else prefix)

    for number, witness in enumerate(bound.witnesses):
        progress(total - len(uncovered), total)
        name, layer = f"coverage: witness {number}", witness.layer
        if tuple(sorted(layer)) not in uncovered:
            raise CheckError(f"{name} is not about a second layer that still needs one")
        if witness.candidate >= len(bound.candidates):
            raise CheckError(f"{name} names candidate {witness.candidate}, which is not listed")
        require_permutation(n, witness.permutation, f"{name}'s relabelling")
        theirs = outputs_of(witness.candidate, witness.reflected)
        if not permute(theirs, witness.permutation) <= apply((layer,), after_first):
            raise CheckError(
                f"{name} is false: it does not take the outputs of candidate {witness.candidate} "
                f"into those of the second layer {json.dumps(layer)}"
            )
        # An image with a comparator turned over is no standard layer, and so strikes out nothing.
        for image in images:
            uncovered.discard(tuple(sorted([(image[i], image[j]) for i, j in layer])))
    if uncovered:
        raise CheckError(
            f"coverage: no candidate accounts for the second layer {json.dumps(min(uncovered))} "
            f"({len(uncovered):,} of {total:,} layers lack a witness)"
        )
    progress(total, total)
    return total
