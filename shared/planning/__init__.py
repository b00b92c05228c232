"""Choosing labels and groups. A poor choice here costs time, and never a wrong verdict."""
