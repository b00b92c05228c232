"""Commands for a researcher."""

import click

COMMANDS: list[click.Command] = []
