"""`verify`: check a certificate."""

import os
import shlex
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from coordinator.cli import options
from coordinator.cli.output import example, json_option, note, print_json
from shared.errors import CheckError, InputError

if TYPE_CHECKING:
    from shared.proofs.findings import Findings

_LINE_SECONDS = 5


class UncertifiedError(CheckError):
    """The run has no certificate to check."""


@click.command(epilog=example("sortproof verify runs/13", "sortproof verify runs/13 --export cnf"))
@options.run_argument
@click.option(
    "--export",
    metavar="DIR",
    type=click.Path(path_type=Path, readable=False),
    help="Also write each formula as DIMACS, with its .drat proof, to this new or empty directory.",
)
@json_option
def verify(run: Path, export: Path | None, as_json: bool) -> None:
    """Check a run's certificate, with no broker, no worker and no SAT search.

    Proofs go to drat-trim if it is on PATH, and otherwise to dratify.
    """
    from coordinator.local.programs import cores
    from shared.lifetime import die_with_parent
    from shared.proofs import checker
    from shared.proofs.refutation import Machine

    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) == signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)
    machine = Machine(cores(), prepare=partial(die_with_parent, os.getpid()))
    try:
        directory = _certified_directory(run)
        if export:
            _make_empty_directory(export)
        with _bar() if sys.stderr.isatty() else _lines() as progress:
            findings = checker.verify(directory, machine, progress, export)
    except CheckError as error:
        status = "uncertified" if isinstance(error, UncertifiedError) else "not verified"
        if as_json:
            print_json({"format": 1, "verified": False, "status": status, "cause": str(error)})
        raise CheckError(f"{status}: {error}") from None
    if export:
        note(
            f"The formulas and their proofs are in {export}."
            if findings.certificate.lower_bound
            else "This verdict needs no formula, so nothing was exported."
        )
    if as_json:
        print_json(_facts(findings))
    else:
        click.echo(_report(findings))


def _certified_directory(run: Path) -> Path:
    from shared.proofs.format import FILE

    if run.name == FILE and os.path.lexists(run) and not run.is_dir():
        return run.parent
    if not run.is_dir():
        why = "it is not a directory" if run.exists() else "it does not exist"
        raise InputError(f"{run} is not a run or a certificate: {why}")
    if (run / FILE).is_symlink() or (run / FILE).exists():
        return run
    from coordinator.run import ledger

    if not (run / ledger.FILE).exists():
        raise InputError(f"{run} is not a run or a certificate: it has no {FILE} and no ledger")
    raise UncertifiedError(
        f"{run} has no certificate; make one: sortproof resume {shlex.quote(str(run))} --certify"
    )


def _make_empty_directory(path: Path) -> None:
    if os.path.lexists(path) and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"--export needs a new or empty directory, and {path} is neither")
    path.mkdir(parents=True, exist_ok=True)


@contextmanager
def _lines() -> Iterator[Callable[[str, int, int], None]]:
    last, due = "", 0.0

    def show(what: str, done: int, total: int) -> None:
        nonlocal last, due
        line = f"{what}: {done:,}/{total:,}"
        notable = done == total or not last.startswith(what) or time.monotonic() >= due
        if total and line != last and notable:
            note(line)
            last, due = line, time.monotonic() + _LINE_SECONDS

    yield show


@contextmanager
def _bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(30), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total
        )


def _facts(findings: "Findings") -> dict[str, object]:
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
        "verified": True,
        "status": "verified",
        "cause": None,
        "verdict": certificate.verdict,
        "channels": certificate.channels,
        "depth": certificate.depth,
        "lower_bound": refuted,
        "checker": findings.checker,
        "established": findings.established,
        "trusted": findings.trusted,
    }


def _report(findings: "Findings") -> str:
    lines = [f"Verified: {findings.theorem}.", "", "Established:"]
    lines += [f"  {item}" for item in findings.established]
    lines += ["", "Taken on trust (docs/soundness.md proves the lemmas and the clauses):"]
    lines += [f"  {item}" for item in findings.trusted]
    return "\n".join(lines)


COMMANDS: list[click.Command] = [verify]
