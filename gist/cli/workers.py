"""Several processes: gunicorn starts, watches and stops them, and each runs our waitress."""

from __future__ import annotations

import os
import signal
import socket
from collections.abc import Mapping, Sequence
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.workers import base
from pyramid.router import Router

from gist.cli.http_server import GRACE_SECONDS, Server

_ADDRESS_OPTIONS = ("host", "port", "listen", "unix_socket")


class Worker(base.Worker):
    """`worker_class = gist.cli.workers.Worker`.

    gunicorn's own workers give a thread to each client for as long as it takes to send and read.
    """

    @classmethod
    def check_config(cls, cfg: Any, log: Any) -> None:
        if cfg.is_ssl:
            raise RuntimeError("Gist's worker does no TLS. Put a proxy in front.")

    def init_signals(self) -> None:
        super().init_signals()
        signal.signal(signal.SIGINT, self.handle_exit)  # Ctrl-C reaches every process.
        signal.set_wakeup_fd(-1)  # Nothing here reads gunicorn's pipe.

    def run(self) -> None:
        own = isinstance(self.app, _Application)
        options = self.app.options if own else {"threads": self.cfg.threads}
        sockets = [listener.sock for listener in self.sockets]
        server = Server(self.wsgi, {"backlog": self.cfg.backlog, **options, "sockets": sockets})
        server.on_upkeep = self._keep_in_touch
        server.serve(until=lambda: not self.alive)
        server.finish(self.cfg.graceful_timeout)

    def _keep_in_touch(self) -> None:
        """Give the master a sign of life, and stop if it is gone."""
        self.notify()
        if self.ppid != os.getppid():
            self.alive = False


class _Application(BaseApplication):
    def __init__(
        self, application: Router, options: Mapping[str, Any], settings: Mapping[str, Any]
    ) -> None:
        self.options, self._application, self._settings = options, application, settings
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Router:
        return self._application


class _Arbiter(Arbiter):
    def handle_int(self) -> None:
        """Ctrl-C is as gentle as with one process."""
        self.handle_term()


def supervise(
    application: Router, sockets: Sequence[socket.socket], options: Mapping[str, Any], count: int
) -> None:
    """Fork workers that serve these sockets with waitress's options. Ends the process."""
    settings = {
        "bind": [f"fd://{listener.detach()}" for listener in sockets],
        "workers": count,
        "worker_class": f"{__name__}.Worker",
        "graceful_timeout": GRACE_SECONDS,
        # Decoding a large body holds the GIL, and with it the worker's sign of life.
        "timeout": 120,
        "loglevel": "warning",
        "control_socket_disable": True,
    }
    rest = {name: value for name, value in options.items() if name not in _ADDRESS_OPTIONS}
    _Arbiter(_Application(application, rest, settings)).run()
