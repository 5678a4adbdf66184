"""Shares the server's threads out, so that requests which wait don't hold up the others.

A few threads answer quick requests fastest, since more would only compete for the GIL. So reads
have a few, and get another for each request that turns out slow. Writes, which may wait for a lock,
have threads of their own, and the rest of them queue without a thread or a database connection.
"""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

from waitress.task import ThreadedTaskDispatcher

from gist.errors import ApiError
from gist.traversal.security import SAFE_METHODS

#: A read that has run this long no longer counts against `threads`.
_SLOW_SECONDS = 0.1
MOST_SLOW_READS = 28
#: How many paths, such as `/api/metadata`, can each have `threads` writes under way.
_WRITE_PATHS = 3
_overdue = ContextVar("overdue", default=False)


@dataclass(frozen=True)
class _Task:
    """What waitress's dispatcher runs."""

    service: Callable[[], None]
    cancel: Callable[[], None]


@dataclass(frozen=True)
class _Write:
    channel: Any
    path: tuple[str, ...]
    arrived: float


class Threads:
    """Stands in for waitress's dispatcher. A task is a connection with a request to answer."""

    def __init__(self, lock_seconds: float) -> None:
        self._patience = max(lock_seconds, 1.0)
        self._count = 0
        self._reads, self._writes = ThreadedTaskDispatcher(), ThreadedTaskDispatcher()
        live, ready = ThreadedTaskDispatcher(), ThreadedTaskDispatcher()
        #: By path. A frozen database would take every other thread.
        self._checks = {"/health/live": live, "/health": ready, "/health/ready": ready}
        self._read_starts: dict[int, float] = {}
        self._lock = threading.Lock()
        self._waiting: list[_Write] = []
        self._writing: Counter[tuple[str, ...]] = Counter()

    def start(self, count: int) -> None:
        self._count = count
        self._reads.set_thread_count(count)
        self._writes.set_thread_count(count * _WRITE_PATHS)
        for dispatcher in self._checks.values():
            dispatcher.set_thread_count(1)

    def add_task(self, channel: Any) -> None:
        request = channel.requests[0]
        if not request.error and request.command not in SAFE_METHODS:
            path = tuple(request.path.split("/", 3)[:3])
            with self._lock:
                self._waiting.append(_Write(channel, path, time.monotonic()))
                self._start_writes()
        elif not request.error and request.path in self._checks:
            self._checks[request.path].add_task(channel)
        else:
            self._reads.add_task(_Task(partial(self._read, channel), channel.cancel))

    def adjust(self) -> None:
        """Make up for slow reads, and refuse writes that have queued for too long."""
        now = time.monotonic()
        slow = sum(now - start > _SLOW_SECONDS for start in self._read_starts.copy().values())
        self._reads.set_thread_count(self._count + min(slow, MOST_SLOW_READS))
        with self._lock:
            while self._waiting and now - self._waiting[0].arrived > self._patience:
                channel = self._waiting.pop(0).channel
                self._reads.add_task(_Task(partial(_serve_overdue, channel), channel.cancel))

    def shutdown(self, timeout: float = 1) -> None:
        for dispatcher in (self._reads, self._writes, *self._checks.values()):
            dispatcher.shutdown(timeout=timeout)

    def _read(self, channel: Any) -> None:
        thread = threading.get_ident()
        self._read_starts[thread] = time.monotonic()
        try:
            channel.service()
        finally:
            del self._read_starts[thread]

    def _start_writes(self) -> None:
        """Writes to one path tend to wait for one lock, so they leave room for those to others."""
        for write in list(self._waiting):
            if self._writing.total() >= self._count * _WRITE_PATHS:
                return
            if self._writing[write.path] < self._count:
                self._writing[write.path] += 1
                self._waiting.remove(write)
                self._writes.add_task(_Task(partial(self._write, write), write.channel.cancel))

    def _write(self, write: _Write) -> None:
        try:
            write.channel.service()
        finally:
            with self._lock:
                self._writing -= Counter([write.path])
                self._start_writes()


def _serve_overdue(channel: Any) -> None:
    token = _overdue.set(True)
    try:
        channel.service()
    finally:
        _overdue.reset(token)


def refuse_overdue(_: object) -> None:
    """Runs inside the application, so that the refusal has its format, CORS and log line."""
    if _overdue.get():
        message = "The database is busy with other writes. Try again shortly."
        raise ApiError(503, message, headers={"Retry-After": "2"})
