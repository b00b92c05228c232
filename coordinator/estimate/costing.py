"""Estimate a question before it is run: plan it as `prove` would, and dive into its formulas."""

import signal
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from kombu.exceptions import KombuError
from redis import RedisError

from coordinator.dispatch.lifecycle import Venue
from coordinator.estimate.courier import Courier
from coordinator.estimate.dives import Diver, Probe, conflicts_for
from coordinator.estimate.subject import Group, Subject
from coordinator.local.cluster import LocalCluster
from coordinator.run.agenda import next_jobs
from coordinator.run.jobs import job_for, solve_task
from coordinator.run.judge import completed
from coordinator.run.verdict import verdict_of
from shared.errors import ClusterError
from shared.messages import Job, Plan, Result, Search, Solve
from shared.networks.network import Network
from shared.networks.vectors import sorts

_PLANNING_SHARE = 0.7
"""Of the time. A plan that came later would leave too little for its formulas."""
_STAND_INS = 3
_SPARE_SHARE, _SPARE_SECONDS = 0.03, 1
"""Of the time, kept for starting the program, adding up and stopping."""


@dataclass
class Findings:
    diver: Diver | None = None
    """None if planning did not end in time."""
    stand_ins: Diver | None = None
    """Lone candidates, which spare slots dive into until the plan is there."""
    planning_seconds: list[float] = field(default_factory=list)
    """Of CPU, for each plan job."""
    starting_seconds: float = 0
    """Of CPU, to make the first jobs. A run's coordinator takes as long."""
    search_seconds: float = 0
    cpu_seconds_spent: float = 0
    network: Network | None = None
    slots: int = 0
    failure: str | None = None

    @property
    def planned(self) -> bool:
        return self.diver is not None


def cost(
    subject: Subject, venue: Venue, deadline: float, tick: Callable[[Findings], None]
) -> Findings:
    """Ends by the deadline, which is by `time.monotonic`. Ctrl-C ends it with what is known."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    deadline -= _SPARE_SECONDS + _SPARE_SHARE * (deadline - time.monotonic())
    with ExitStack() as stack:
        if address := venue.address:
            address.probe()
        if venue.own_slots:
            logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            local = stack.enter_context(closing(LocalCluster(logs)))
            address = address or local.start_server()
            local.start_worker(address, venue.own_slots)
        assert address
        channels, depth = subject.question.key
        label = f"estimate {channels} --depth {depth}"
        courier = Courier(address, subject.record.header.run, label, venue.own_slots)
        costing = _Costing(subject, stack.enter_context(closing(courier)), deadline, tick)
        try:
            costing.run()
        except KeyboardInterrupt:
            courier.failure = "the estimate was interrupted"
        except (RedisError, KombuError) as error:
            courier.failure = f"the broker at {address} fails: {error}"
    findings = costing.findings
    findings.slots, findings.failure = courier.slots, courier.failure
    if not findings.cpu_seconds_spent and (courier.failure or not courier.slots):
        absent = f"no worker is alive: start one with `sortproof worker --broker {address}`"
        raise ClusterError(courier.failure or absent)
    return findings


class _Costing:
    def __init__(
        self, subject: Subject, courier: Courier, deadline: float, tick: Callable[[Findings], None]
    ) -> None:
        self._subject, self._courier, self._deadline, self._tick = subject, courier, deadline, tick
        self._groups = list(subject.groups or ())
        self.findings = Findings()

    def run(self) -> None:
        if (self._groups or self._plan()) and not self.findings.network:
            self.findings.diver = self._diver_for(self._subject.numbered(self._groups))
        self._work(self._deadline, lambda: True)

    def _plan(self) -> bool:
        """Whether it ended in time."""
        record, courier, findings = self._subject.record, self._courier, self.findings
        began = time.process_time()
        jobs = next_jobs(record, verdict_of(record), slots=1)
        findings.starting_seconds = time.process_time() - began
        self._groups += (job.task.members for job in jobs if isinstance(job.task, Solve))
        plans = [job for job in jobs if isinstance(job.task, Plan)]
        if not plans:
            return True
        for job in [*plans, *(job for job in jobs if isinstance(job.task, Search))]:
            courier.send(job, job)
        # Spare slots go to the hardest candidates, so that a plan that comes too late leaves a
        # lower bound: a formula is no easier for having more members.
        task = plans[0].task
        assert isinstance(task, Plan)
        hardest = ([member] for member in task.members[:_STAND_INS])
        findings.stand_ins = self._diver_for(dict(enumerate(hardest)))

        def planning() -> bool:
            return any(job is ticket for job in plans for ticket in courier.tickets)

        now = time.monotonic()
        self._work(now + _PLANNING_SHARE * (self._deadline - now), planning)
        planned = len(findings.planning_seconds) == len(plans)
        courier.call_off(lambda ticket: planned or isinstance(ticket, Job))
        return planned

    def _diver_for(self, groups: Mapping[int, Group]) -> Diver:
        record, question = self._subject.record, self._subject.question
        options, slots = record.options, max(self._courier.slots, 1)
        jobs = {
            number: job_for(record, solve_task(record, question, group, options), options)
            for number, group in groups.items()
        }
        left = self._deadline - time.monotonic()
        conflicts = options.split_after or conflicts_for(question.channels, left, slots, len(jobs))
        return Diver(jobs, conflicts, options.seed)

    def _work(self, until: float, wanted: Callable[[], bool]) -> None:
        courier, findings = self._courier, self.findings
        diver = findings.diver or findings.stand_ins
        while wanted() and not findings.network and (left := until - time.monotonic()) > 0:
            assert diver
            while len(courier.tickets) < max(courier.slots, 1) and (probe := diver.next_probe()):
                courier.send(diver.job_for(probe), probe)
            if not courier.tickets:
                return
            for ticket, result in courier.collect(min(left, 0.2)):
                self._take(diver, ticket, result)
            findings.slots = courier.slots
            self._tick(findings)

    def _take(self, diver: Diver, ticket: object, result: Result) -> None:
        findings, answer = self.findings, result.answer
        findings.cpu_seconds_spent += result.cpu_seconds
        if answer.networks or answer.extensions:
            findings.network = self._network_in(result)
        elif isinstance(ticket, Probe):
            if answer.node is None:
                raise ClusterError(f"{result.host} cannot load the kernel, which an estimate needs")
            diver.take(ticket, result)
        elif answer.groups:
            self._groups += answer.groups
            findings.planning_seconds.append(result.cpu_seconds)
        else:
            findings.search_seconds = result.cpu_seconds

    def _network_in(self, result: Result) -> Network:
        question, answer = self._subject.question, result.answer
        with suppress(ValueError, IndexError):
            if answer.networks:
                network = Network(question.channels, answer.networks[0].layers)
            else:
                network = completed(question, answer.extensions[0])
            if network.depth <= question.depth and sorts(network):
                return network
        raise ClusterError(f"{result.host} sent a network that does not answer the question")
