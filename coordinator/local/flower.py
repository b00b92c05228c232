"""Run Flower on our Celery settings: `python -m coordinator.local.flower HOST PORT`."""

import os
import sys

from shared.cluster.address import Address
from shared.cluster.celery_app import make_app


def main(host: str, port: str) -> None:
    app = make_app(Address.parse(os.environ["SORTPROOF_BROKER"]))
    app.start(["flower", f"--address={host}", f"--port={port}"])


if __name__ == "__main__":
    main(*sys.argv[1:])
