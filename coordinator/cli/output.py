"""How commands speak: one result on standard output, everything else on standard error."""

import json
from collections.abc import Mapping
from pathlib import Path

import click

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object on standard output."
)


def print_json(result: Mapping[str, object]) -> None:
    click.echo(json.dumps(result))


def deliver(text: str, output: str, result: Mapping[str, object] | None) -> None:
    """The text goes to its file. Standard output gets the JSON result, if any, before the text."""
    if output != "-":
        Path(output).write_text(text + "\n", encoding="utf-8")
    if result is not None:
        print_json(result)
    elif output == "-":
        click.echo(text)


def note(text: str) -> None:
    click.echo(text, err=True)


def example(*lines: str) -> str:
    """The epilog of a command's help."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def printable(text: str) -> str:
    """Text from another machine, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
