"""Put attempts on Celery's queue. The task goes by name: no worker code is imported here."""

from collections import deque

from coordinator.run.record import Attempt, Record
from shared.cluster.address import Address
from shared.cluster.board import NORMAL, TASK, URGENT
from shared.cluster.celery_app import make_app
from shared.messages import Dispatch


class Outbox:
    """Holds attempts, which are in the ledger already, until the broker has taken them."""

    def __init__(self, address: Address, lease: float) -> None:
        self._app, self._lease = make_app(address), lease
        self._connection = self._app.connection_for_write(transport_options={"max_retries": 0})
        self.unsent: deque[Attempt] = deque()

    def flush(self, record: Record, at_most: int) -> None:
        if not self.unsent:
            return
        try:
            producer = self._app.amqp.Producer(self._connection, auto_declare=False)
            for _ in range(min(at_most, len(self.unsent))):
                if self.unsent[0].state == "queued":
                    self._send(producer, record, self.unsent[0])
                self.unsent.popleft()
        except BaseException:
            self._connection.collect()
            self._connection = self._connection.clone()
            raise

    def _send(self, producer: object, record: Record, attempt: Attempt) -> None:
        entry = record.entries[attempt.job]
        self._app.send_task(
            TASK,
            [Dispatch(attempt=attempt.id, lease=self._lease, job=entry.job).model_dump_json()],
            task_id=attempt.id,
            root_id=entry.job.run,
            priority=URGENT if attempt.urgent else NORMAL,
            shadow=entry.job.title,
            argsrepr=f"{entry.job.title}, attempt {entry.attempts.index(attempt) + 1}",
            kwargsrepr=f"run {entry.job.run[:8]}: {record.request}",
            producer=producer,
            retry=False,
            ignore_result=True,
        )
