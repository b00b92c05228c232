"""Propositional formulas that say "these free layers sort these vectors"."""
