"""Deciding formulas with python-sat."""
