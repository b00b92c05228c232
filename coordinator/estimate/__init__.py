"""What a question will cost, and what is left of a run. No verdict depends on any of it."""
