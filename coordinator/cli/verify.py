"""`verify`: check a certificate."""

import click

COMMANDS: list[click.Command] = []
