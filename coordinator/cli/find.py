"""`find`: search for a sorting network, with no cluster."""

import shutil
import sys
from typing import TYPE_CHECKING, Any

import click

from coordinator.cli import options
from coordinator.cli.output import example, json_option, note, print_json
from coordinator.cli.reading import prefix_option, read_prefix
from shared.limits import MAX_DEPTH

if TYPE_CHECKING:
    from coordinator.finding import Finder, Impossible
    from shared.networks.network import Network


@click.command(
    context_settings=options.TAKES_NEGATIVES,
    epilog=example(
        "sortproof find 17 --depth 10",
        "sortproof find 12 | sortproof check -",
        "sortproof find 8 --depth 6 --prefix start.txt",
    ),
)
@options.channels_argument
@click.option(
    "--depth",
    type=options.DEPTH,
    metavar="D",
    help="At most this many layers.  [default: the fewest that a short search reaches]",
)
@prefix_option
@click.option(
    "--timeout",
    type=options.Seconds(),
    default=600,
    show_default=True,
    help="Give up after this long.",
)
@json_option
def find(
    channels: int, depth: int | None, file: str | None, timeout: float, as_json: bool, **hints: Any
) -> int:
    """Search for a sorting network on N channels, and check it.

    The exit status is 0 for a network or a refutation, and 3 if the time ends without either.
    Unlike `prove`, this keeps no run and makes no claim that the depth is the least.
    """
    given = read_prefix(file, channels, MAX_DEPTH if depth is None else depth, **hints)
    prefix = given.network if given else None

    from coordinator.finding import Finder
    from shared.solving.interruptible import TimeUp, time_limit

    finder = Finder(channels, prefix, note)
    try:
        with time_limit(timeout):
            if depth is None:
                finder.minimise()
            else:
                finder.decide(depth)
    except TimeUp:
        if finder.network:
            note("The time is up. This is the best network so far.")
    return _print_finding(finder, depth, timeout, as_json)


def _print_finding(finder: "Finder", depth: int | None, timeout: float, as_json: bool) -> int:
    from coordinator.notation.write import json_fields
    from shared.networks.network import Network

    network, refuted = finder.network, finder.impossible
    fixed = finder.prefix.depth if finder.prefix else 0
    remarks = [_refutation(finder, refuted)] if refuted else []
    if network:
        verdict, depth = "exists", network.depth
        text = _listing(network, fixed, remarks)
    elif refuted and depth is not None:
        verdict, text = "impossible", remarks[0]
    else:
        verdict = "incomplete"
        text = (
            f"Not found in {timeout:g} s. That does not show that there is no such network: "
            "allow a longer --timeout" + ("." if finder.prefix else ", or use `prove`.")
        )
    if as_json:
        print_json(
            json_fields(network or Network(finder.channels), fixed if network else 0)
            | {
                "network": network.layers if network else None,
                "verdict": verdict,
                "scope": "prefix" if finder.prefix else "all networks",
                "depth": depth,
                "size": network.size if network else None,
                "refuted": refuted and vars(refuted),
            }
        )
    else:
        click.echo(text)
    return 3 if verdict == "incomplete" else 0


def _listing(network: "Network", fixed: int, remarks: list[str]) -> str:
    """Readable by `check`. Only a terminal gets the diagram too."""
    from coordinator.drawing.text import draw_text
    from coordinator.notation.write import write_titled

    n = network.channels
    title = f"Channels {n}, size {network.size}, depth {network.depth}."
    text = write_titled(network, f"{title} It sorts all {1 << n:,} Boolean inputs.", *remarks)
    if not sys.stdout.isatty():
        return text
    width = shutil.get_terminal_size().columns
    return f"{draw_text(network, fixed, width=width)}\n\n{text}"


def _refutation(finder: "Finder", refuted: "Impossible") -> str:
    from coordinator.wording import plural

    none = (
        f"No such network: none on {plural(finder.channels, 'channel')} "
        f"with at most {plural(refuted.depth, 'layer')}"
    )
    if refuted.candidates is None:
        return (
            f"{none} begins with exactly the layers given. "
            "This is about that prefix alone; another prefix may do."
        )
    fewer = ", and removing a channel adds no layer" if refuted.channels < finder.channels else ""
    return (
        f"{none} sorts. The solver refuted every candidate on "
        f"{plural(refuted.channels, 'channel')} ({refuted.candidates:,} in all){fewer}."
    )
