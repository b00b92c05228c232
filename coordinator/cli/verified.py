"""What `verify` prints when no check has failed."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import shared

if TYPE_CHECKING:
    from shared.proofs.findings import Findings


def facts(findings: "Findings") -> dict[str, object]:
    certificate, bound = findings.certificate, findings.certificate.lower_bound
    refuted = bound and {
        "channels": bound.channels,
        "depth": bound.depth,
        "second_layers": findings.second_layers,
        "classes": len(bound.witnesses),
        "candidates": len(bound.candidates),
        "formulas": len(bound.formulas),
    }
    return {
        "format": 1,
        "verified": findings.verified,
        "status": "verified" if findings.verified else "partly verified",
        "cause": " ".join(findings.unchecked) or None,
        "verdict": certificate.verdict,
        "channels": certificate.channels,
        "depth": certificate.depth,
        "lower_bound": refuted,
        "open_candidates": findings.open_candidates,
        "checker": findings.checker,
        "checker_versions": {tool.name: tool.version for tool in findings.tools.values()},
        "established": findings.established,
        "unchecked": findings.unchecked,
        "trusted": findings.trusted,
    }


def report(findings: "Findings", run: Path) -> str:
    unchecked = findings.unchecked
    if findings.verified:
        opening = f"Verified: {findings.theorem}."
    elif findings.certificate.verdict == "incomplete":
        opening = f"Partly verified: {findings.theorem}."
    else:
        opening = f"Partly verified: {findings.theorem}, if the receipts are true."
        unchecked.append(
            f"To check it all again: sortproof verify {shlex.quote(str(run))} --replay"
        )
    sections = {
        "Established": findings.established,
        "Not rechecked": unchecked,
        f"Taken on trust{_where_proved()}": findings.trusted,
    }
    listed = ("\n  ".join([f"{title}:", *items]) for title, items in sections.items() if items)
    return "\n\n".join([opening, *listed])


def _where_proved() -> str:
    """A wheel carries the page inside the checker's package, and a checkout has it in docs/."""
    package = Path(shared.__file__).parent
    pages = (package / "proofs" / "soundness.md", package.parent / "docs" / "soundness.md")
    found = next((page for page in pages if page.is_file()), None)
    return f" ({found} proves the lemmas and the clauses)" if found else ""


def exported(findings: "Findings", target: Path) -> str:
    if findings.certificate.lower_bound is None:
        return "This verdict needs no formula, so nothing was exported."
    if not any(target.iterdir()):
        return "No whole proof was kept, so nothing was exported. --replay exports what it solves."
    proofs = " and their proofs" if any(target.glob("*.drat")) else ""
    return f"The formulas{proofs} are in {target}."
