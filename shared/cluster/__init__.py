"""How the two sides meet on Redis."""
