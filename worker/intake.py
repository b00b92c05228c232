"""Set aside whatever on the queue is not a job, before Celery can trip over it.

Kombu decodes a queue entry outside any handler, so one line of garbage would end the worker.
"""

import base64
import logging
from collections.abc import Callable
from contextlib import suppress
from queue import Empty
from typing import Any

from kombu.transport import redis as kombu_redis
from kombu.utils import json as kombu_json
from redis import Redis, RedisError

from shared.cluster.board import QUEUE, TASK, ClusterBoard
from shared.limits import MAX_MESSAGE_BYTES

_log = logging.getLogger(__name__)
_UNUSED_HEADERS = ("eta", "expires", "compression", "group", "stamped_headers")
_TEXT_HEADERS = ("shadow", "argsrepr", "kwargsrepr", "root_id", "parent_id")
_loads: Callable[[str | bytes], Any] = kombu_json.loads
"""Kombu's own reader, which makes objects of some dictionaries and may fail at that."""


def fault_in(raw: bytes) -> str | None:
    """Why this entry of the job queue cannot go to Celery, if it cannot."""
    if len(raw) > 2 * MAX_MESSAGE_BYTES:
        return f"oversized message: {len(raw)} bytes on the queue"
    try:
        message = _loads(raw.decode())
        headers, properties = message["headers"], message["properties"]
        if (message["content-type"], message["content-encoding"]) != ("application/json", "utf-8"):
            return f"malformed message: only JSON is accepted, not {message['content-type']!r:.60}"
        if headers["task"] != TASK:
            return f"unknown message: there is no task {headers['task']!r:.60}"
        arguments, keywords, workflow = _loads(base64.b64decode(message["body"]))
        well_formed = (
            isinstance(arguments, list)
            and len(arguments) == 1
            and isinstance(arguments[0], str)
            and keywords == {}
            and not any(workflow.values())
            and isinstance(headers["id"], str)
            and all(isinstance(headers.get(name), str | None) for name in _TEXT_HEADERS)
            and not any(headers.get(name) for name in _UNUSED_HEADERS)
            and headers.get("timelimit") in (None, [None, None])
            and properties["body_encoding"] == "base64"
            and isinstance(properties["delivery_tag"], str)
            and {"exchange", "routing_key"} <= properties["delivery_info"].keys()
        )
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        well_formed = False
    return None if well_formed else "malformed message: not a Celery task with one argument"


def screen_queue(client: Redis) -> None:
    """Put the check between Redis's reply and kombu's decoding of it."""
    channel_class: Any = kombu_redis.Channel
    plain_read = channel_class._brpop_read

    def screened_read(channel: Any, **options: object) -> object:
        parse = channel.client.parse_response

        def screened_parse(*arguments: object, **keywords: object) -> object:
            reply = parse(*arguments, **keywords)
            if reply and reply[0].startswith(QUEUE.encode()) and (fault := fault_in(reply[1])):
                _log.error("set aside: %s", fault)
                with suppress(RedisError):
                    ClusterBoard(client).set_aside(fault, reply[1])
                raise Empty
            return reply

        channel.client.parse_response = screened_parse
        try:
            return plain_read(channel, **options)
        finally:
            del channel.client.parse_response

    channel_class._brpop_read = screened_read
