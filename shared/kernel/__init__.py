"""The native solver. Its C is in native/, and kernel.h there gives a reading order."""
