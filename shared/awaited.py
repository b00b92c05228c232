"""Holds the place of the kernel's library until that is built."""

import os

KERNEL = "kernel"


def trouble() -> str | None:
    return None if os.environ.get("SORTPROOF_TRY_KERNEL") else "the kernel is not built"


def instruction_set() -> str:
    return "baseline"
