"""Keeps a forked process from using its parent's connections, locks and counters.

A server may fork at any time after the application is made, and one written in C may do so
without telling Python. So the process id is compared too, wherever it matters.
"""

from __future__ import annotations

import os
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import sqlalchemy as sa

T = TypeVar("T")

_OPENED_BY = "gist.process"
_engines: weakref.WeakSet[sa.Engine] = weakref.WeakSet()
#: Never closed, since that would end the parent's session or drop its file locks.
_inherited: list[object] = []


def per_process(make: Callable[[], T]) -> Callable[[], T]:
    """A function that returns one value of `make` in each process, such as a lock."""
    made: dict[int, T] = {}

    def get() -> T:
        process = os.getpid()
        return made[process] if process in made else made.setdefault(process, make())

    return get


def keep_in_process(engine: sa.Engine) -> None:
    """Have each process open its own connections of this engine."""
    if engine not in _engines and not is_in_memory(engine):
        _engines.add(engine)
        sa.event.listen(engine, "checkout", _refuse_inherited)


def close_idle(engine: sa.Engine) -> None:
    """Leave no connection for a fork to inherit. SQLite's file locks don't survive one."""
    if not is_in_memory(engine):
        engine.dispose()


def is_in_memory(engine: sa.Engine) -> bool:
    """Such a database is its connection, and a fork copies it."""
    url = engine.url
    unnamed = ":memory:" in (url.database or ":memory:") or url.query.get("mode") == "memory"
    return engine.dialect.name == "sqlite" and unnamed


def _refuse_inherited(connection: object, record: Any, proxy: Any) -> None:
    process = os.getpid()
    if record.info.setdefault(_OPENED_BY, process) != process:
        _inherited.append(connection)
        record.dbapi_connection = proxy.dbapi_connection = None
        raise sa.exc.DisconnectionError("The connection belongs to another process.")


def _before_fork() -> None:
    for engine in list(_engines):
        close_idle(engine)


def _in_child() -> None:
    """Another thread may have held the pool's lock, or filled it again, at the fork."""
    for engine in list(_engines):
        _inherited.append(engine.pool)
        engine.dispose(close=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
