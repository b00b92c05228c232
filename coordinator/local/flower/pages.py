"""Flower's pages, its API and its metrics: read-only, and all behind the same login."""

import base64
import hmac
import os
from typing import Any

from flower.urls import handlers
from flower.utils.broker import Broker
from flower.views import BaseHandler
from flower.views.monitor import Healthcheck
from flower.views.tasks import TasksView
from tornado.web import HTTPError, url

from shared.cluster.address import Address

# Flower's task list stands still until it is reloaded, and gives most of its width to ids.
# No task is ever retried: a new attempt is a new task.
_LIVE = b"""
<style>
  #tasks-table_processing, #tasks-table .task-uuid-full { display: none !important }
  #tasks-table .task-uuid-short { display: inline !important }
  #tasks-table th, #tasks-table td { width: auto !important; white-space: nowrap }
  .task-state-filter[data-task-state="RETRY"] { display: none }
</style>
<script>
  $.fn.dataTable.ext.errMode = "none";
  setInterval(() => document.hidden || $("#tasks-table").DataTable().ajax.reload(null, false), 2e3);
</script>
"""


def routes(address: Address, login: str | None) -> list[tuple[str, type]]:
    """Flower's own routes. Only its static files and its health check need no login."""

    class Guarded(BaseHandler):  # type: ignore[misc]
        def prepare(self) -> None:
            given = self.request.headers.get("Authorization", "").encode()
            if login and not hmac.compare_digest(given, _authorization(login)):
                self.set_status(401)
                self.set_header("WWW-Authenticate", 'Basic realm="sortproof", charset="UTF-8"')
                self.finish("This needs the login in SORTPROOF_FLOWER_LOGIN.\n")
            elif self.request.method != "GET" and self.request.path != "/tasks/datatable":
                raise HTTPError(403, "Flower only watches: use `sortproof cancel` or `resubmit`")

        def get_broker(self) -> Any:
            """Flower's would drop the URL's TLS options."""
            return Broker(address.secret_url, broker_use_ssl=dict(address.tls))

        def finish(self, chunk: Any = None) -> Any:
            if isinstance(self, TasksView) and isinstance(chunk, bytes):
                chunk = chunk.replace(b"</body>", _LIVE + b"</body>")
            return super().finish(chunk)

    found = []
    for route in handlers:
        rule = url(*route) if isinstance(route, tuple) else route
        view = rule.target
        if (
            issubclass(view, BaseHandler)
            and view is not Healthcheck
            and rule.regex.pattern != ".*$"
        ):
            found.append((rule.regex.pattern, type(view.__name__, (Guarded, view), {})))
    return found


def _authorization(login: str) -> bytes:
    return b"Basic " + base64.b64encode(os.fsencode(login))
