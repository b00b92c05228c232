"""Commands that work on a network file: `check`, `convert` and `draw`."""

import click

COMMANDS: list[click.Command] = []
