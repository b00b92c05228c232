"""Candidates, planning, the run ledger, dispatch, the verdict and the command line."""
