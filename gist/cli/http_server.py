"""Waitress with limits that fit the application's, and a gentle stop."""

from __future__ import annotations

import ctypes
import gc
import logging
import platform
import socket
import time
from collections.abc import Callable, Mapping
from typing import Any

import waitress
from pyramid.interfaces import IContextFound
from pyramid.router import Router
from waitress import wasyncore
from waitress.server import BaseWSGIServer

from gist.cli import connections
from gist.cli.threads import Threads, refuse_overdue
from gist.errors import GistError
from gist.events import ServingBegun
from gist.settings import MEGABYTE

GRACE_SECONDS = 30
_TICK_SECONDS = 0.05
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_once_a_minute = connections.OnceAMinute()


class Server:
    """Waitress in this process. It listens at once, and has no threads until it serves."""

    def __init__(self, application: Router, options: Mapping[str, Any]) -> None:
        self._service = application.registry.gist
        limits = self._service.settings.limits
        defaults = {
            "ident": "Gist",
            "threads": 4,
            "connection_limit": connections.connection_limit(),
            "asyncore_use_poll": True,
            # How far a stream is made ahead of its reader.
            "outbuf_high_watermark": 4 * MEGABYTE,
            # Above ours, so that it is mostly the application that refuses, and in JSON.
            "max_request_header_size": 2 * limits.url_length + 65536,
            "max_request_body_size": 2 * limits.body_size + 65536,
            # The application decides which proxies to believe.
            "clear_untrusted_proxy_headers": False,
        }
        _settle_memory()
        # A queue is how a busy server works, and no reason for a line at each request.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        for logger in (logging.getLogger("waitress"), connections.log):
            logger.addFilter(_once_a_minute)
        self._threads = Threads(limits.lock_seconds)
        self._sockets: dict[int, Any] = {}
        self._next_upkeep = 0.0
        #: Called from the main loop, several times a second.
        self.on_upkeep: Callable[[], None] = lambda: None
        try:
            self._adjustments = waitress.create_server(
                application, self._sockets, _dispatcher=self._threads, **{**defaults, **options}
            ).adj
        except (OSError, ValueError) as error:
            where = options.get("listen") or options.get("unix_socket")
            where = where or f"{options.get('host')}:{options.get('port')}"
            raise GistError(f"Can't serve on {where}: {error}") from None
        self._listeners = [one for one in self._sockets.values() if isinstance(one, BaseWSGIServer)]
        for listener in self._listeners:
            connections.prepare(listener)
        self.url = f"http://{self._listeners[0].effective_host}:{self._listeners[0].effective_port}"

    def detach(self) -> list[socket.socket]:
        """Give up the listening sockets, for other processes to serve."""
        sockets = [listener.socket.dup() for listener in self._listeners]
        for listener in self._listeners:
            listener.close()
        return sockets

    def serve(self, until: Callable[[], bool]) -> None:
        self._service.registry.registerHandler(refuse_overdue, (IContextFound,))
        self._threads.start(self._adjustments.threads)
        self._service.registry.notify(ServingBegun(self._service))
        while not until():
            self._tick()

    def finish(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        """Take no new connections, and give the requests under way this long."""
        while self._listeners:
            # Its own `close` would also end the threads' trigger.
            wasyncore.dispatcher.close(self._listeners.pop())
        self._tick()
        deadline = time.monotonic() + seconds
        while not until() and time.monotonic() < deadline and self._is_busy():
            self._tick()
        self._threads.shutdown()
        self._service.database.close()

    def _tick(self) -> None:
        wasyncore.loop(_TICK_SECONDS, self._adjustments.asyncore_use_poll, self._sockets, count=1)
        if (now := time.monotonic()) >= self._next_upkeep:
            self._next_upkeep = now + _TICK_SECONDS
            self.on_upkeep()
            self._threads.adjust()
            connections.sweep(self._channels(), self._listeners)

    def _channels(self) -> list[connections.Channel]:
        found = list(self._sockets.values())
        return [one for one in found if isinstance(one, connections.Channel)]

    def _is_busy(self) -> bool:
        return any(channel.is_busy() for channel in self._channels())


def _settle_memory() -> None:
    """Keep the collector off what start-up made, and have glibc give large blocks back.

    Left to itself, glibc keeps a password hash's buffer, or a large answer's, for each thread.
    """
    gc.freeze()
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2 * MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 2 * MEGABYTE)
