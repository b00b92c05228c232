"""The Celery worker: one job in, one result out. It needs nothing but the broker's URL."""

import gc
import os

# A slot is one core. NumPy reads this when it is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
gc.set_threshold(500_000)  # Importing makes many objects, and no garbage. Undone at the start.
