"""Bounds what clients can hold on to: threads, buffers and file descriptors.

This and `threads.py` build on waitress's internals, so setup.cfg bounds its version.
"""

from __future__ import annotations

import errno
import logging
import math
import socket
import struct
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from waitress.channel import HTTPChannel
from waitress.task import WSGITask

from gist.settings import MEGABYTE

log = logging.getLogger("gist.server")

#: Each holds a thread and a database connection. It must stay below `threads.MOST_SLOW_READS`.
MOST_STALLED_STREAMS = 16
MOST_UNSENT_BYTES = 512 * MEGABYTE
_MOST_CONNECTIONS = 1000
#: A connection may need a file for the request's body and one for the answer.
_FILES_PER_CONNECTION = 3
_FILES_FOR_THE_REST = 256
_SEND_FROM = 512 * 1024
_IDLE_SECONDS = 2
_OUT_OF_FILES = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)


class _Task(WSGITask):
    def set_close_on_finish(self) -> None:
        """Waitress would hang up after each 304 and 204, since they have no `Content-Length`."""
        is_last = self.request.headers.get("CONNECTION", "").lower() == "close"
        if self.has_body or is_last or self.version != "1.1":
            super().set_close_on_finish()

    def finish(self) -> None:
        super().finish()
        self.channel.send_now()

    def execute(self) -> None:
        try:
            super().execute()
        except Exception:
            # HTTP/1.0, which nginx speaks by default, takes an orderly close for the answer's end.
            if self.wrote_header and not self.chunked_response:
                self.channel.reset_on_close()
            raise


class Channel(HTTPChannel):
    """Leaves an answer in its buffer until it is whole, or large.

    Waitress sends headers and body apart, from the worker. Meanwhile its main loop finds the socket
    writable but locked, and spins on it, holding the GIL that the workers wait for.
    """

    task_class = _Task

    def writable(self) -> bool:
        if self.requests and self.total_outbufs_len < self.adj.send_bytes:
            return bool(self.will_close)
        return bool(super().writable())

    def write_soon(self, data: bytes) -> int:
        self.last_activity = time.time()  # The time that an answer took isn't the client's silence.
        written: int = super().write_soon(data)
        return written

    def send_now(self) -> None:
        """Send a finished answer from this thread. The main loop sends what doesn't fit."""
        with self.outbuf_lock:
            if self.connected:
                self._flush_exception(self._flush_some, do_close=False)

    def is_busy(self) -> bool:
        return bool(self.request or self.requests or self.total_outbufs_len)

    def holds_thread(self) -> bool:
        """Whether a thread waits for the client to read."""
        return bool(self.requests and self.total_outbufs_len > self.adj.outbuf_high_watermark)

    def reset_on_close(self) -> None:
        if link := self.socket:
            with suppress(OSError):
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class OnceAMinute(logging.Filter):
    """Keeps a lasting condition from flooding the log. Errors all pass."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place, now = (record.pathname, record.lineno), time.monotonic()
        if record.levelno < logging.ERROR and now - self._last.get(place, -math.inf) < 60:
            return False
        self._last[place] = now
        return True


def prepare(listener: Any) -> None:
    """Without a file descriptor to accept with, a listener rests until the next `sweep`."""
    accept = listener.accept

    def accept_or_rest() -> Any:
        try:
            return accept()
        except OSError as error:
            if error.errno not in _OUT_OF_FILES:
                raise
            log.warning("New connections must wait: %s.", error.strerror)
            listener.accepting = False
            return None

    listener.accept = accept_or_rest
    listener.channel_class = Channel
    listener.adj.send_bytes = min(_SEND_FROM, listener.adj.outbuf_high_watermark)


def sweep(channels: Iterable[Channel], listeners: Iterable[Any]) -> None:
    """Drop clients that hold too much, beginning with the one that has been silent longest."""
    full = False
    for listener in listeners:
        full = full or listener.in_connection_overflow or not listener.accepting
        listener.accepting = True
    now, streams, unsent = time.time(), 0, 0
    for channel in sorted(channels, key=lambda channel: -channel.last_activity):
        silent, held = now - channel.last_activity, channel.total_outbufs_len
        if channel.holds_thread() or (held and not channel.requests):
            streams += channel.holds_thread()
            if (
                silent > channel.adj.channel_timeout
                or (streams > MOST_STALLED_STREAMS and channel.holds_thread())
                or unsent > MOST_UNSENT_BYTES
            ):
                log.warning("Dropped %s, which doesn't read its answer.", channel.addr[0])
                channel.reset_on_close()
                channel.handle_close()
            unsent += held
        elif full and not channel.requests and silent > _IDLE_SECONDS:
            channel.handle_close()


def connection_limit() -> int:
    """As many as leave file descriptors for the database, after asking the system for enough."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    wanted = _MOST_CONNECTIONS * _FILES_PER_CONNECTION + _FILES_FOR_THE_REST
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return _MOST_CONNECTIONS
    soft = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    return max(soft - _FILES_FOR_THE_REST, soft // 2) // _FILES_PER_CONNECTION
