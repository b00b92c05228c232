"""Errors that are shown to the user as one line, each with its exit status."""


class SortproofError(Exception):
    """A fault whose message names its cause."""

    exit_status = 2


class InputError(SortproofError):
    """Bad usage or bad input."""


class CheckError(SortproofError):
    """A certificate does not prove what it claims."""

    exit_status = 1


class ClusterError(SortproofError):
    """The run cannot go on: the broker is out of reach, or the cluster's answers are unusable."""

    exit_status = 3
