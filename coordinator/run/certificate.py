"""Write a finished run's certificate."""

from pathlib import Path

from coordinator.run.record import Record
from coordinator.run.verdict import Verdict


def write_certificate(directory: Path, record: Record, verdict: Verdict) -> None:
    """Write certificate.json, if the run has a verdict and holds every proof that it needs."""
