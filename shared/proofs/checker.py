"""The five checks. The first that fails raises a CheckError, which names the cause."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from shared.proofs.claim import check_step, check_upper_bound
from shared.proofs.containment import check_containment
from shared.proofs.coverage import check_coverage
from shared.proofs.export import export
from shared.proofs.findings import Findings
from shared.proofs.reading import proof_size, read_certificate
from shared.proofs.refutation import Machine, check_refutations, find_checker

Progress = Callable[[str, int, int], None]
"""Is told what is being counted, how many are done, and how many there are."""


def verify(
    directory: Path, machine: Machine, progress: Progress, export_to: Path | None = None
) -> Findings:
    """Check the certificate in `directory`, cheapest checks first."""
    certificate = read_certificate(directory)
    check_upper_bound(certificate)
    check_step(certificate)
    if (bound := certificate.lower_bound) is None:
        return Findings(certificate)
    checker = find_checker()
    sizes = [proof_size(directory, formula.proof) for formula in bound.formulas]
    layers = check_coverage(bound, partial(progress, "Second layers"))
    check_containment(bound)
    if export_to:
        for number in range(len(bound.formulas)):
            export(directory, bound, number, export_to)
            progress("Exported formulas", number + 1, len(bound.formulas))
    check_refutations(directory, bound, sizes, checker, machine, partial(progress, "Proofs"))
    return Findings(certificate, layers, checker.name)
