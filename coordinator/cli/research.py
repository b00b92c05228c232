"""Commands for a researcher."""

import click

from coordinator.cli.candidates import candidates
from coordinator.cli.cnf import cnf
from coordinator.cli.find import find
from coordinator.cli.report import report
from coordinator.cli.tables import tables

COMMANDS: list[click.Command] = [candidates, find, cnf, tables, report]
