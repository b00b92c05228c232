"""The kernel's formulas and proofs as DIMACS and DRAT, for a second opinion. No check uses them."""
