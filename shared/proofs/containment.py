"""Check 3: layers that completed a candidate would sort one of the refuted sets.

A candidate can be completed exactly if its reflection can, and exactly if any relabelling of
either can. The relabelled prefix is untangled, so it is a standard network, which is what the
clauses assume of whatever produced their vectors.
"""

from shared.errors import CheckError
from shared.formulas.encodings import ENCODINGS
from shared.proofs.comparators import outputs, reflect, relabel, require_permutation, spelled
from shared.proofs.format import LowerBound, Refutation


def check_containment(bound: LowerBound) -> None:
    n = bound.channels
    for number, candidate in enumerate(bound.candidates):
        name = f"containment: candidate {number}"
        try:
            refuted = bound.formulas[candidate.formula].sets[candidate.set]
        except IndexError:
            raise CheckError(
                f"{name} names set {candidate.set} of formula {candidate.formula}, "
                "which is not listed"
            ) from None
        require_permutation(n, candidate.permutation, f"{name}'s relabelling")
        prefix = reflect(n, candidate.prefix) if candidate.reflected else candidate.prefix
        if strays := set(refuted) - outputs(n, relabel(prefix, candidate.permutation)):
            raise CheckError(
                f"{name} never outputs {min(strays)} ({spelled(n, min(strays))}), "
                "which is in its refuted set"
            )
    for number, formula in enumerate(bound.formulas):
        _check_recipe(n, formula, f"containment: formula {number}")


def _check_recipe(n: int, formula: Refutation, name: str) -> None:
    """The formula is about the vectors of its sets, and about nothing else."""
    if formula.encoding not in ENCODINGS:
        raise CheckError(f"{name} has the unknown encoding {formula.encoding!r}")
    if any(vector >= 1 << n for vector in formula.order):
        raise CheckError(f"{name} has a vector on more than {n} channels")
    if sorted(formula.order) != sorted(set().union(*formula.sets)):
        raise CheckError(f"{name} does not list each vector of its sets once, and no other")
