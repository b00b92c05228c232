"""The `sortproof` command: gathers the subcommands and turns errors into one line each."""

import os
import sys

import click

from coordinator.cli import networks
from coordinator.cli.output import example, note
from shared.errors import SortproofError


@click.group(
    commands=[*networks.COMMANDS],
    epilog=example("sortproof prove 11"),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="sortproof")
def cli() -> None:
    """Prove how few layers a sorting network needs."""


def main() -> None:
    try:
        status = cli.main(prog_name="sortproof", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = error.exit_code
    except click.ClickException as error:
        note(f"sortproof: {error.format_message()}")
        status = 2
    except SortproofError as error:
        note(f"sortproof: {error}")
        status = error.exit_status
    except click.Abort:
        status = 130
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        note(f"sortproof: {where}{error.strerror or error}")
        status = 2
    sys.exit(status)
