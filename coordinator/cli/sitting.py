"""What `prove`, `resume` and `resubmit` share: find the cluster, drive or follow the run."""

import os
import shlex
import signal
import time
from contextlib import closing, suppress
from pathlib import Path

from coordinator.cli.outcome import print_outcome
from coordinator.cli.output import note
from coordinator.cli.progress import Display
from coordinator.dispatch.detach import SUBMITTED, detach
from coordinator.dispatch.session import Venue, conduct
from coordinator.run.files import PROOFS
from coordinator.run.jobs import kernel_trouble
from coordinator.run.ledger import Ledger
from coordinator.run.lock import Lock, holder_of
from coordinator.run.planning import is_wanted
from coordinator.run.record import Options, Request
from coordinator.run.verdict import Verdict, verdict_of
from coordinator.wording import plural
from shared import settings
from shared.cluster.address import Address
from shared.errors import ClusterError, InputError
from shared.kernel import library
from shared.limits import MAX_ENUMERATED_CHANNELS, SLOW_CHANNELS
from shared.solving.names import KERNEL, WITH_PROOFS


def venue_for(address: Address | None, workers: int | None, flower: bool) -> Venue:
    """Check all that can be checked before the run directory is touched."""
    settings.lease_seconds(), settings.max_attempts(), settings.patience_seconds()
    if not library.trouble():
        library.instruction_set()
    if address is None and workers == 0:
        raise InputError("--workers 0 needs --broker: a private server has no other workers")
    return Venue(address, workers, flower)


def choose_venue(options: Options, broker: str | None, workers: int | None, flower: bool) -> Venue:
    """For a run that exists: the broker named now, or else the one it had."""
    address = stored_address(options) if broker is None else Address.parse(broker)
    return venue_for(address, workers, flower)


def stored_address(options: Options) -> Address | None:
    """The run's broker. Its password may come from a SORTPROOF_BROKER that names it too."""
    if options.broker is None:
        return None
    with suppress(InputError):
        if str(named := Address.parse(os.environ.get("SORTPROOF_BROKER", ""))) == options.broker:
            return named
    return Address.parse(options.broker)


def amended(options: Options, **changes: object) -> Options:
    """The options, with those changes that were given."""
    return options.model_copy(update={k: v for k, v in changes.items() if v is not None})


def check_options(request: Request, options: Options, discard_proofs: bool | None) -> None:
    """Refuse what cannot go together. `discard_proofs` is as it was given just now."""
    # Without --depth, the refutation is on the fewest channels that need as many layers.
    limit = SLOW_CHANNELS - 1 if request.depth is None else MAX_ENUMERATED_CHANNELS
    if request.paper and request.channels > limit:
        raise InputError(
            f"--paper visits every second layer, so it is limited to {MAX_ENUMERATED_CHANNELS} "
            f"channels, or {SLOW_CHANNELS - 1} without --depth"
        )
    if request.paper and options.solver == KERNEL:
        raise InputError("the kernel does not know the paper's encoding: choose another --solver")
    if request.prefixes and options.certify:
        raise InputError("a certificate is about all networks, so --certify excludes --prefixes")
    if discard_proofs is not None and not options.certify:
        raise InputError(f"--{'discard' if discard_proofs else 'keep'}-proofs needs --certify")
    if discard_proofs and (request.paper or options.solver not in (None, KERNEL)):
        raise InputError("--discard-proofs needs the kernel, whose proofs are checked as they come")


def check_solver(options: Options) -> None:
    if options.certify and options.solver not in (None, KERNEL, *WITH_PROOFS):
        able = ", ".join((KERNEL, *WITH_PROOFS))
        raise InputError(f"--certify needs a solver that writes proofs: {able}")


def _warn_of_fallback(request: Request, options: Options, own_slots: int) -> None:
    meant = options.solver is None or (options.solver == KERNEL and own_slots)
    if meant and not request.paper and (trouble := kernel_trouble(options)):
        stand_in = "Glucose" if options.certify else "MiniSat"
        note(f"Warning: {trouble}. Solving with {stand_in}, which is far slower.")


def recheck_proofs(ledger: Ledger) -> None:
    """Delete the kept proofs that do not check, so that they are made again."""
    if (ledger.directory / PROOFS).is_dir():
        from coordinator.run.certificate import drop_failing_proofs

        if dropped := drop_failing_proofs(ledger.directory):
            note(f"Replacing {plural(len(dropped), 'proof')} that failed the check.")


def sit(
    ledger: Ledger,
    lock: Lock,
    venue: Venue,
    *,
    detached: bool,
    as_json: bool,
    inherited: bool = False,
) -> int:
    """Coordinate the run, here or in the background, and return the exit status."""
    directory = ledger.directory
    with closing(lock):
        broker = str(venue.address) if venue.address else None
        ledger.set_options(ledger.record.options.model_copy(update={"broker": broker}))
        if not inherited:
            ledger.set_cancelled(False)
            _warn_of_fallback(ledger.record.request, ledger.record.options, venue.own_slots)
        if detached:
            for line in detach(directory, lock, venue):
                note(line)
            ledger.reload()
            verdict = verdict_of(ledger.record)
        else:
            verdict = _drive(ledger, venue, inherited)
    status = print_outcome(directory, ledger.record, verdict, as_json)
    return 0 if detached else status


def _stop_as_on_ctrl_c() -> None:
    """On SIGTERM, and on a closed terminal or a scheduler's warning unless they are ignored."""
    numbers = (signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]

    def stop(received: int, _: object) -> None:
        # These often come twice, and only a second Ctrl-C means to do without the checkpoints.
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        for descriptor in terminals if received == signal.SIGHUP else ():
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        raise KeyboardInterrupt

    for number in numbers:
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)


def _drive(ledger: Ledger, venue: Venue, in_background: bool) -> Verdict:
    _stop_as_on_ctrl_c()
    announce = in_background
    with Display() as display:

        def on_tick(verdict: Verdict) -> None:
            nonlocal announce
            if announce:
                display.tell(SUBMITTED)
                announce = False
            display.show(ledger.record, verdict, expect_workers=venue.own_slots > 0)

        try:
            return conduct(ledger, venue, on_tick, display.tell, in_background)
        except KeyboardInterrupt:
            run = shlex.quote(str(ledger.directory))
            left = f", or stop its jobs with `sortproof cancel {run}`" if venue.address else ""
            raise ClusterError(f"interrupted: go on with `sortproof resume {run}`{left}") from None


def await_uptake(ledger: Ledger) -> None:
    """Wait until a live coordinator has seen every job, or has ended without the latest."""
    deadline = time.monotonic() + 10
    while holder_of(ledger.directory) and time.monotonic() < deadline:
        ledger.reload()
        record, verdict = ledger.record, verdict_of(ledger.record)
        unseen = (entry for entry in record.entries.values() if not entry.attempts)
        if not any(is_wanted(record, verdict, entry) for entry in unseen):
            return
        time.sleep(0.2)


def follow(directory: Path) -> None:
    """Show the progress of another coordinator until it ends."""
    with Display() as display:
        while holder_of(directory):
            began = time.monotonic()
            with Ledger(directory) as ledger:
                record = ledger.record
            display.show(record, verdict_of(record), expect_workers=not record.options.broker)
            time.sleep(max(0.3, 20 * (time.monotonic() - began)))
