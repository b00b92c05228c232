"""The cluster's parts, each in the foreground: `broker`, `worker` and `flower`."""

import os
import socket
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from coordinator.cli import options
from coordinator.cli.output import example, note
from shared.errors import InputError

if TYPE_CHECKING:
    from coordinator.local.programs import Program
    from shared.cluster.address import Address

_PORT = options.Whole(1, 65535)
_host_option = click.option(
    "--host", "--bind", default="127.0.0.1", show_default=True, help="The address to listen on."
)


def _become(program: "Program") -> NoReturn:
    """Replace this process, which also takes any password off its command line."""
    os.execve(program.arguments[0], program.arguments, program.environment)


def _reachable(broker: str | None) -> "Address":
    from shared.cluster.address import Address

    if broker is None:
        raise InputError("name the broker, with --broker URL or SORTPROOF_BROKER")
    address = Address.parse(broker)
    address.probe()
    return address


def _check_free(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host!r}, port {port}: {cause}") from None


@click.command(
    epilog=example(
        "sortproof broker --dir queue", "SORTPROOF_PASSWORD=... sortproof broker --host 0.0.0.0"
    )
)
@click.option(
    "--dir",
    "directory",
    type=click.Path(path_type=Path, readable=False),
    default="broker",
    show_default=True,
    help="Where the queue is kept.",
)
@click.option("--port", type=_PORT, default=6379, show_default=True, help="The port to listen on.")
@_host_option
def broker(directory: Path, port: int, host: str) -> None:
    """Run the embedded Redis-compatible server, with persistence.

    It demands the password in SORTPROOF_PASSWORD, which must be set for any address but loopback.
    """
    from coordinator.local import programs, server
    from shared import settings
    from shared.cluster.address import is_loopback

    if not is_loopback(host) and not settings.password():
        raise InputError(f"listening on {host} needs a password: set SORTPROOF_PASSWORD")
    _check_free(host, port)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError as error:
        raise InputError(f"cannot write to {directory}: {error.strerror}") from None
    host = "127.0.0.1" if host == "localhost" else host
    reader, writer = os.pipe()
    os.write(writer, server.public_settings(directory.resolve(), host, port, settings.password()))
    os.dup2(reader, 0)
    note(f"The broker is at redis://{f'[{host}]' if ':' in host else host}:{port}/0")
    _become(programs.Program(server.command(), dict(os.environ)))


@click.command(epilog=example("sortproof worker --broker redis://HOST --concurrency 8"))
@options.broker_option
@options.setting(
    "--concurrency", type=options.SLOTS, metavar="K", help="Jobs at a time.  [default: one a core]"
)
@click.option("--name", help="What Flower and `status` call it.  [default: worker-PID]")
def worker(broker: str | None, concurrency: int | None, name: str | None) -> None:
    """Solve the jobs of every run on a broker.

    Ctrl-C lets the running jobs finish. If it is killed instead, they run again elsewhere.
    """
    from coordinator.local import programs

    _become(programs.worker(_reachable(broker), concurrency or programs.cores(), name, "INFO"))


@click.command(epilog=example("sortproof flower --broker redis://HOST --port 5555"))
@options.broker_option
@click.option("--port", type=_PORT, default=5555, show_default=True, help="The port to listen on.")
@_host_option
def flower(broker: str | None, port: int, host: str) -> None:
    """Watch the cluster in a browser.

    It demands the USER:PASSWORD in SORTPROOF_FLOWER_LOGIN, which must be set for any address but
    loopback.
    """
    from coordinator.local import programs

    programs.check_flower_host(host)
    _check_free(host, port)
    _become(programs.flower(_reachable(broker), host, port))


COMMANDS = [broker, worker, flower]
