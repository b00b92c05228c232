"""The solvers on offer. Those of python-sat can solve incrementally and under a conflict budget."""

KERNEL = "kernel"
DEFAULT = "minisat22"
"""Where the kernel is not used."""
DEFAULT_WITH_PROOFS = "glucose3"
WITH_PROOFS = ("glucose3", "glucose4", "glucose42")
PYTHON_SAT = (DEFAULT, *WITH_PROOFS, "cadical153", "cadical195")
SOLVERS = (KERNEL, *PYTHON_SAT)
