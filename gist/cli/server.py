"""Runs waitress with limits that fit the application's, and stops it gently."""

from __future__ import annotations

import ctypes
import gc
import logging
import platform
import signal
import time
from collections.abc import Mapping, Sequence
from typing import Any

import click
import waitress
from pyramid.router import Router
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer

from gist.errors import GistError
from gist.settings import MEGABYTE

GRACE_SECONDS = 30
_TICK_SECONDS = 0.2
_SEND_FROM = 512 * 1024
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


class _Channel(HTTPChannel):
    """Leaves an answer in its buffer until it is whole, or large.

    Waitress sends headers and body apart, from the worker. Meanwhile its main loop finds the socket
    writable but locked, and spins on it, holding the GIL that the workers wait for.
    """

    def writable(self) -> bool:
        if self.requests and self.total_outbufs_len < self.adj.send_bytes:
            return bool(self.will_close)
        return bool(super().writable())


def paste_runner(application: Router, global_config: Mapping[str, str], **options: Any) -> None:
    """`use = egg:pyramid-gist` in `[server:main]`; the options are waitress's."""
    run(application, options)


def run(application: Router, options: Mapping[str, Any], welcome: Sequence[str] = ()) -> None:
    """Serve until SIGTERM or Ctrl-C, then finish the requests under way."""
    limits = application.registry.gist.settings.limits
    defaults = {
        "ident": "Gist",
        "threads": 4,
        "connection_limit": 1000,
        "asyncore_use_poll": True,
        # Above ours, so that it is mostly the application that refuses, and in JSON.
        "max_request_header_size": 2 * limits.url_length + 65536,
        "max_request_body_size": 2 * limits.body_size + 65536,
        # The application decides which proxies to believe.
        "clear_untrusted_proxy_headers": False,
    }
    _settle_memory()
    # A queue is how a busy server works, and no reason for a line at each request.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    sockets: dict[int, Any] = {}
    try:
        server = waitress.create_server(application, map=sockets, **{**defaults, **options})
    except (OSError, ValueError) as error:
        where = options.get("listen") or f"{options.get('host')}:{options.get('port')}"
        raise GistError(f"Can't serve on {where}: {error}") from None

    listeners = [found for found in sockets.values() if isinstance(found, BaseWSGIServer)]
    server.adj.send_bytes = _SEND_FROM
    for listener in listeners:
        listener.channel_class = _Channel
    url = f"http://{listeners[0].effective_host}:{listeners[0].effective_port}"
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: signals.append(received))
    for line in ("Serving on {url}", *welcome):
        click.echo(line.replace("{url}", url))

    def tick(seconds: float) -> None:
        wasyncore.loop(seconds, server.adj.asyncore_use_poll, sockets, count=1)

    while not signals:
        tick(_TICK_SECONDS)
    for listener in listeners:
        wasyncore.dispatcher.close(listener)  # Its own `close` would also end the threads' trigger.
    tick(0)
    deadline = time.monotonic() + GRACE_SECONDS
    while len(signals) < 2 and time.monotonic() < deadline and any(map(_is_busy, sockets.values())):
        tick(0.02)
    server.task_dispatcher.shutdown(timeout=1)
    application.registry.gist.database.close()


def _settle_memory() -> None:
    """Keep the collector off what start-up made, and have glibc give large blocks back.

    Left to itself, glibc keeps a password hash's buffer, or a large answer's, for each thread.
    """
    gc.collect()
    gc.freeze()
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2 * MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 2 * MEGABYTE)


def _is_busy(channel: Any) -> bool:
    if not isinstance(channel, HTTPChannel):
        return False
    return bool(channel.request or channel.requests or channel.total_outbufs_len)
