import itertools
import os
import shutil
from contextlib import closing

import pytest

from tests.harness import Processes, sortproof_json
from tests.proofs.forgery import Copy


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """The URL of a broker with one worker, which spares each run starting its own.

    With three slots no group holds all the candidates, so a certificate has several proofs.
    """
    with closing(Processes(tmp_path_factory.mktemp("cluster"))) as processes:
        url = processes.broker().url
        processes.worker(url, slots=3)
        yield url


@pytest.fixture(scope="session")
def prove(cluster, tmp_path_factory):
    runs, numbers = tmp_path_factory.mktemp("runs"), itertools.count()

    def prove(arguments):
        run = runs / str(next(numbers))
        sortproof_json("prove", *arguments.split(), "--broker", cluster, "--run-dir", run)
        return run

    return prove


@pytest.fixture(scope="session")
def ten(prove):
    """V(10) = 7, carried up from 9 channels: the least whose DRUP proofs are far from trivial."""
    return prove("10 --certify --solver glucose3")


@pytest.fixture
def copy(ten, tmp_path):
    return Copy(ten, tmp_path / "copy")


@pytest.fixture(params=["dratify", "drat-trim"])
def checker(request, monkeypatch):
    """Arranges PATH so that this checker is the one used."""
    if request.param == "dratify":
        monkeypatch.setenv("PATH", os.devnull)
    elif not shutil.which("drat-trim"):
        pytest.skip("drat-trim is not on PATH")
    return request.param
