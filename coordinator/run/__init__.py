"""The run directory, and what follows from its ledger."""
