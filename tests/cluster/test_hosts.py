"""Two worker hosts, each with a network and a disk of its own, and a cable that can be pulled."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.cluster.rig import (
    IMPOSSIBLE,
    RIGGED_WORKER,
    Rig,
    assert_impossible,
    await_end,
    await_ready,
)
from tests.harness import ROOT, SORTPROOF, wait_for

HOSTS = {"near": 1, "far": 2}
OWN_DISK = 'mount -t tmpfs none "$0" && cd "$0" && exec "$@"'


def ip(command):
    subprocess.run(["ip", *command.split()], check=True, capture_output=True)


class Network:
    """A hub with a cable to each host. Nothing is added to this machine's own network."""

    def __init__(self):
        self.names = {name: f"sortproof-{os.getpid()}-{name}" for name in ("hub", *HOSTS)}

    def build(self):
        hub = self.names["hub"]
        for name in self.names.values():
            ip(f"netns add {name}")
            ip(f"-n {name} link set lo up")
        for host, number in HOSTS.items():
            name = self.names[host]
            ip(f"-n {hub} link add to-{host} type veth peer name cable netns {name}")
            ip(f"-n {hub} address add 10.77.{number}.1/24 dev to-{host}")
            ip(f"-n {name} address add 10.77.{number}.2/24 dev cable")
            ip(f"-n {name} link set cable up")
            self.cable(host, "up")

    def cable(self, host, state):
        ip(f"-n {self.names['hub']} link set to-{host} {state}")

    def on(self, host, *command):
        return ["ip", "netns", "exec", self.names[host], *command]

    def remove(self):
        for name in self.names.values():
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


@pytest.fixture
def network():
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("needs root and iproute2")
    made = Network()
    try:
        try:
            made.build()
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make network namespaces: {error}")
        yield made
    finally:
        made.remove()


def start_host(processes, network, host):
    """Returns the host's rig. Its disk is mounted over the test's directory, and hides the run."""
    here = processes.directory
    command = [*RIGGED_WORKER, "--concurrency=1", f"--hostname=worker@{host}"]
    url = f"redis://10.77.{HOSTS[host]}.1:7000/0"
    env = {"RIG": here / "rig", "PYTHONPATH": ROOT, "SORTPROOF_BROKER": url, "TMPDIR": here}
    worker = await_ready(
        processes.spawn(network.on(host, "sh", "-c", OWN_DISK, here, *command), env)
    )
    disk = Path(f"/proc/{worker.pid}/root{here}")
    assert not (disk / "broker").exists()
    rig = Rig(disk / "rig")
    rig.rule("solve", "hold", times=99)
    return rig


@pytest.mark.slow
def test_two_hosts_finish_a_proof_while_one_is_cut_off_and_comes_back(network, unstarted):
    processes = unstarted.processes
    processes.variables["SORTPROOF_PASSWORD"] = "for the hosts"
    words = ["broker", "--host", "0.0.0.0", "--port", 7000]
    broker = processes.spawn(network.on("hub", *SORTPROOF, *words))
    wait_for(lambda: "Ready to accept" in broker.out.read_text(), "the broker")
    near, far = (start_host(processes, network, host) for host in HOSTS)
    run = unstarted.new_run()
    words = ["--run-dir", run.directory, "--broker", "redis://127.0.0.1:7000", "--json"]
    words.append("--no-sharing")  # So that there are jobs left for the host that comes back.
    run.process = processes.spawn(network.on("hub", *SORTPROOF, "prove", *IMPOSSIBLE, *words))
    busy, stranded = near.held(), far.held()
    run.await_attempts("running", 2)

    network.cable("far", "down")
    wait_for(lambda: "worker@far" not in run.record().pulse.workers, "far to be missed")
    assert "worker@far" in [attempt.host for attempt in run.attempts("lost")]
    near.release(busy)
    taken_over = near.held(2)
    assert taken_over["job"] == stranded["job"]
    near.release(taken_over)
    near.held(3)

    network.cable("far", "up")
    await_end([stranded["pid"]])
    far.release()
    wait_for(lambda: far.events("solved") and far.held(2), "far to take a new job")
    wait_for(lambda: "worker@far" in run.record().pulse.workers, "far to be seen again")
    near.release()
    assert_impossible(run.outcome())
    assert {attempt.host for attempt in run.attempts("answered")} == {"worker@near", "worker@far"}
