"""The five checks. The first that fails raises a CheckError, which names the cause."""

from collections.abc import Collection
from functools import partial
from importlib.metadata import version
from pathlib import Path

from shared.errors import InputError
from shared.proofs import streaming
from shared.proofs.claim import check_step, check_upper_bound
from shared.proofs.containment import check_containment
from shared.proofs.coverage import Progress, check_coverage
from shared.proofs.export import export
from shared.proofs.findings import DRUP, STREAMS, Findings, Tool
from shared.proofs.format import LowerBound
from shared.proofs.kept import check_streams
from shared.proofs.outside.drat import export_tree
from shared.proofs.reading import proof_size, read_certificate
from shared.proofs.refutation import Machine, check_refutations, find_checker
from shared.proofs.trees import check_trees


def verify(
    directory: Path, machine: Machine, progress: Progress, export_to: Path | None = None
) -> Findings:
    """Check the certificate in `directory`, cheapest checks first.

    What it holds no proofs for is left unchecked, and the findings say so.
    """
    certificate = read_certificate(directory)
    check_upper_bound(certificate)
    check_step(certificate)
    if (bound := certificate.lower_bound) is None:
        return Findings(certificate)
    sizes = {k: proof_size(directory, formula.proof) for k, formula in bound.drup_formulas.items()}
    kept = [k for k, formula in bound.kernel_formulas.items() if formula.kept and any(formula.tree)]
    if kept and (trouble := streaming.trouble()):
        raise InputError(trouble)
    layers = check_coverage(bound, certificate.format, progress)
    check_containment(bound)
    check_trees(bound)
    if export_to:
        for done, number in enumerate(sizes, start=1):
            export(directory, bound, number, export_to)
            progress("Exported formulas", done, len(sizes))
    tools = check_proofs(directory, bound, sizes, kept, machine, progress)
    if export_to:
        whole = [number for number in kept if bound.kernel_formulas[number].complete]
        for done, number in enumerate(whole, start=1):
            export_tree(directory, bound, number, export_to)
            progress("Exported formulas of the kernel", done, len(whole))
    return Findings(certificate, layers, frozenset([*sizes, *kept]), tools)


def check_proofs(
    directory: Path,
    bound: LowerBound,
    sizes: dict[int, int],
    kept: Collection[int],
    machine: Machine,
    progress: Progress,
) -> dict[str, Tool]:
    """Check 4, for the DRUP proofs in `sizes` and for the kernel's formulas in `kept`."""
    tools = {}
    if sizes:
        checker = find_checker()
        check_refutations(directory, bound, sizes, checker, machine, partial(progress, "Proofs"))
        tools[DRUP] = Tool(checker.name, checker.version)
    if kept:
        check_streams(directory, bound, kept, machine.slots, partial(progress, "Proofs of cubes"))
        tools[STREAMS] = stream_checker()
    return tools


def stream_checker() -> Tool:
    return Tool("the stream checker", f"sortproof {version('sortproof')}")
