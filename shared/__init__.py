"""What the coordinator and the workers both use: the mathematics, messages and settings."""
