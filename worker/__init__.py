"""The Celery worker: one job in, one result out. It needs nothing but the broker's URL."""

import os

# A slot is one core. NumPy reads this when it is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
