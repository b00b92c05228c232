"""The python-sat solvers on offer. Each can solve incrementally and under a conflict budget."""

DEFAULT = "minisat22"
DEFAULT_WITH_PROOFS = "glucose3"
WITH_PROOFS = ("glucose3", "glucose4", "glucose42")
SOLVERS = (DEFAULT, *WITH_PROOFS, "cadical153", "cadical195")
