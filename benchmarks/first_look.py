"""A look at a question that is too large to finish here.

    python benchmarks/first_look.py 17 9 plan
    python benchmarks/first_look.py 17 9 solve CANDIDATE --minutes 20 [--peer BINARY PREFIX_FILE]

`plan` makes all the groups that a run on two slots would, and sizes their first formulas. `solve`
gives one candidate's job, or else the peer on the same candidate, so many minutes of CPU.
"""

import argparse
import json
import os
import resource
import time
from dataclasses import asdict
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from peer import Peer

from coordinator.candidates import words
from coordinator.candidates.subsumption import Outputs, subsumes
from coordinator.run import agenda
from coordinator.run.jobs import encoding_for
from coordinator.run.record import Question
from shared.formulas.encodings import ENCODINGS
from shared.messages import Progress
from shared.networks.network import Network
from shared.networks.vectors import outputs
from shared.planning.grouping import plan_groups
from shared.planning.relabelling import best_placement
from shared.solving.growth import GROWTHS, starting_window
from shared.solving.names import DEFAULT
from shared.solving.session import Session


def costs() -> dict[str, int]:
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return {"cpu_seconds": round(time.process_time()), "memory_mb": memory}


def plan(question: Question) -> None:
    n, free = question.channels, question.depth - 2
    lanes = agenda.lanes_of(question, range(len(question.candidates)), slots=2, planning=0)
    largest, groups = agenda.largest_group(len(question.candidates), slots=2), []
    for lane in lanes:
        groups += plan_groups(n, free, lane, largest, at_most=len(lane), seed=0)
    print(json.dumps({"groups": sorted(map(len, groups), reverse=True)} | costs()), flush=True)
    encoding = encoding_for(n)
    for group in sorted(groups, key=len)[:: max(1, (len(groups) - 1) // 2)]:
        session = Session(ENCODINGS[encoding](n, free, len(group)), DEFAULT)
        placed = [m.placement.of(question.candidates[m.candidate]) for m in group if m.placement]
        GROWTHS[encoding](session, placed, starting_window(n, free))
        sizes = session.progress.model_dump(include={"vectors", "variables", "clauses"})
        print(json.dumps({"leader": group[0].candidate, "members": len(group)} | sizes))


def solve(prefix: Network, free: int, seconds: int) -> None:
    def watch(_: Progress) -> None:
        if time.process_time() > seconds:
            raise TimeoutError

    n = prefix.channels
    encoding = encoding_for(n)
    session = Session(ENCODINGS[encoding](n, free), DEFAULT, watch)
    placed = best_placement(prefix, free, folded=encoding == "folded").of(prefix)
    growth = GROWTHS[encoding](session, [placed], starting_window(n, free))
    try:
        outcome = type(growth.decide()).__name__
    except TimeoutError:
        outcome = "undecided"
    print(json.dumps({"outcome": outcome} | session.progress.model_dump() | costs()))


def row_of(peer: Peer, prefix: Network) -> int:
    """The peer's own labelling of this candidate, or of its reflection."""
    ours = [Outputs(prefix), Outputs(prefix.reflected())]
    return next(
        row
        for row, theirs in enumerate(peer.rows(prefix.channels))
        if outputs(theirs).bit_count() == ours[0].size
        and any(subsumes(Outputs(theirs), side) for side in ours)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", type=int)
    parser.add_argument("depth", type=int)
    parser.add_argument("what", choices=["plan", "solve"])
    parser.add_argument("candidate", type=int, nargs="?", default=0)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--peer", nargs=2, type=Path, metavar=("BINARY", "PREFIX_FILE"))
    given = parser.parse_args()
    listed = tuple(words.candidates(given.channels, reflection=True))
    seconds = round(60 * given.minutes)
    if given.what == "plan":
        plan(Question(given.channels, given.depth, listed, seal=""))
    elif given.peer:
        peer = Peer(*given.peer)
        row = row_of(peer, listed[given.candidate])
        print(
            json.dumps({"row": row} | asdict(peer.run(given.channels, given.depth, row, seconds)))
        )
    else:
        solve(listed[given.candidate], given.depth - 2, seconds)


if __name__ == "__main__":
    main()
