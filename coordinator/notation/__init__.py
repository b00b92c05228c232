"""Networks as text: the notations that people write, and C and Python functions."""
