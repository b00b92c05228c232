"""How commands speak: one result on standard output, everything else on standard error."""

import json
from collections.abc import Mapping

import click

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object on standard output."
)


def print_json(result: Mapping[str, object]) -> None:
    click.echo(json.dumps(result))


def note(text: str) -> None:
    click.echo(text, err=True)


def example(*lines: str) -> str:
    """The epilog of a command's help."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)
