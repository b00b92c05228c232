"""`verify --replay`: solve the kernel's formulas again, and check each proof as it is made.

replaying.py  the whole of it
parts.py      what is to be replayed
journal.py    how far a replay has come, so that it can go on
solving.py    the processes that do the work
"""
