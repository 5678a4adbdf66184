"""Connections for Gist inside an application that lends it an engine."""

from __future__ import annotations

import sqlalchemy as sa
from sqlalchemy.pool import PoolProxiedConnection

from gist.db.clock import equip
from gist.db.forks import is_in_memory, per_process


class SecondPool:
    """A copy of the engine's pool: the same size, way of connecting and event listeners.

    The application's security policy may hold a connection for the whole request. If Gist drew
    on the same pool, a few such requests would each wait for ever for a second one.
    """

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._copies = per_process(dict[sa.Pool, sa.Pool])
        sa.event.listen(engine, "engine_disposed", lambda _: self.dispose())
        if engine.dialect.name == "sqlite":
            # The application may use our expressions, such as `matches`, on its own connections.
            sa.event.listen(engine, "checkout", lambda link, record, _: equip(link, record.info))

    def connect(self) -> sa.Connection:
        """It has the engine's options and listeners."""
        return sa.Connection(self._engine, self.raw_connection())

    def raw_connection(self) -> PoolProxiedConnection:
        original, copies = self._engine.pool, self._copies()
        # The other kinds of pool never wait, and a database in memory is its connection.
        if not isinstance(original, sa.QueuePool) or is_in_memory(self._engine):
            return self._engine.raw_connection()
        copy = copies.get(original) or copies.setdefault(original, original.recreate())
        return copy.connect()

    def dispose(self) -> None:
        copies = self._copies()
        for original in list(copies):
            if copy := copies.pop(original, None):
                copy.dispose()
