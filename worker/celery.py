"""The Celery app and its one task. `celery -A worker worker` finds it here."""

import gc
import logging
import os
import sys
from contextlib import suppress
from typing import Any

from celery import signals
from redis import RedisError

from shared.cluster.address import Address
from shared.cluster.board import TASK, WORKER_BEAT_SECONDS, ClusterBoard, LiveWorker
from shared.cluster.celery_app import make_app
from shared.errors import InputError
from shared.lifetime import die_with_parent
from shared.messages import Dispatch, Progress, Result, UnreadableError, read
from worker.attempt import Attempt
from worker.intake import screen_queue
from worker.pool import forget_dead_processes

_log = logging.getLogger(__name__)

try:
    address = Address.parse(
        os.environ.get("CELERY_BROKER_URL")
        or os.environ.get("SORTPROOF_BROKER")
        or "redis://127.0.0.1:6379/0"
    )
except InputError as error:
    raise SystemExit(f"sortproof: {error}") from None
app = make_app(address)
_client = address.client()
screen_queue(_client)
forget_dead_processes()


class JobFailed(Exception):
    """Shows a job as failed in Flower. The coordinator has its result by then."""


def run_job(task: Any, message: object) -> str:
    """Attempt one job, and return its outcome in words."""
    try:
        dispatch = read(message, Dispatch)
    except UnreadableError as error:
        _log.error("set aside: %s", error)
        with suppress(RedisError):
            ClusterBoard(_client).set_aside(
                f"{task.request.hostname}: {error}", message, task.request.id
            )
        raise JobFailed(str(error)) from None
    request = task.request

    def show(progress: Progress) -> None:
        # Flower is a nicety: nothing that goes wrong here may cost the job its lease.
        with suppress(Exception), app.events.default_dispatcher(request.hostname) as events:
            # With the job's description, for a Flower that was started after the job.
            job = {"args": request.argsrepr, "kwargs": request.kwargsrepr}
            job |= {"uuid": request.id, "root_id": request.root_id}
            events.send("task-progress", result=str(progress), retry=False, **job)

    result = Attempt(dispatch, _client, request.hostname, show).run()
    if result is None:
        return "skipped: called off, or a duplicate"
    if result.outcome not in ("answered", "cancelled"):
        raise JobFailed(f"{result.outcome}: {result.reason}")
    return _in_words(dispatch, result)


app.task(name=TASK, bind=True, throws=(JobFailed,))(run_job)


def _in_words(dispatch: Dispatch, result: Result) -> str:
    answer = result.answer
    if result.outcome == "cancelled":
        return "cancelled"
    if answer.groups:
        return f"planned groups of {', '.join(str(len(group)) for group in answer.groups)}"
    if answer.borrowed:
        return f"refuted by a shared formula ({len(answer.borrowed.share.vectors)} vectors)"
    if dispatch.job.task.kind == "search":
        found = answer.networks
        return f"found depth {len(found[-1].layers)}" if found else "no network found"
    if dispatch.job.task.kind == "certify":
        return "satisfiable: the refutation was false" if answer.satisfiable else "proof sent"
    words = [f"{len(answer.extensions)} extendable"] if answer.extensions else []
    if answer.refutation:
        words.append(f"{len(answer.refutation.shares)} refuted")
    return f"{', '.join(words)} ({result.progress})"


def _announce(sender: Any, **_: object) -> None:
    """Tell coordinators that these slots exist, for as long as they do."""
    me = LiveWorker(sender.hostname, sender.pool.num_processes)
    board = ClusterBoard(_client)

    def beat() -> None:
        with suppress(RedisError):
            board.beat(me)

    def leave(**_: object) -> None:
        with suppress(RedisError):
            board.leave(me)

    beat()
    sender.timer.call_repeatedly(WORKER_BEAT_SECONDS, beat)
    signals.worker_shutdown.connect(leave, weak=False)


def _tie_to_worker(**_: object) -> None:
    die_with_parent(os.getppid())
    gc.freeze()  # Keeps the collector of a forked job from copying every page it inherits.


signals.worker_ready.connect(_announce)
signals.worker_process_init.connect(_tie_to_worker)

if __name__ == "__main__":
    app.start(sys.argv[1:])
