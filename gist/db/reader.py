"""Reads from one server or file, each within the time limit."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from typing import Any

import sqlalchemy as sa
from sqlalchemy.pool import PoolProxiedConnection

from gist.db.borrowed import SecondPool
from gist.db.clock import Clock, ServerClock, equip
from gist.db.faults import is_unavailable
from gist.db.postgresql import execute_read, server_cursor

Parameters = Sequence[Any] | dict[str, Any]


class Reader:
    """Raises the driver's own exceptions."""

    def __init__(self, engine: sa.Engine, seconds: float, pool: SecondPool | None = None) -> None:
        self.engine = engine
        self._seconds = seconds
        self._pool: SecondPool | sa.Engine = pool or engine
        self._is_sqlite = engine.dialect.name == "sqlite"

    @contextmanager
    def connect(self, observe: Callable[[str, float], None]) -> Iterator[sa.Connection]:
        """`observe` is told each statement's SQL and the seconds that it took."""
        with self._pool.connect() as connection:
            clock, started = self._clock(connection.connection), 0.0

            def before(*_: Any) -> None:
                nonlocal started
                started = time.perf_counter()
                if clock:
                    clock.start(self._seconds)

            def after(_: Any, __: Any, sql: str, *___: Any) -> None:
                if clock:
                    clock.unwatch()  # What the caller does between statements is not timed.
                observe(sql, time.perf_counter() - started)

            sa.event.listen(connection, "before_cursor_execute", before)
            sa.event.listen(connection, "after_cursor_execute", after)
            with clock or nullcontext():
                yield connection

    def fetch(self, sql: str, parameters: Parameters, replan: bool = False) -> list[Any]:
        """Straight on the driver, since this is the path of every read request."""
        with _Loan(self._pool) as connection, self._timed(connection):
            cursor: Any = connection.cursor()
            if self._is_sqlite:
                cursor.execute(sql, parameters)
            else:
                execute_read(cursor, sql, parameters, **({"prepare": False} if replan else {}))
            return list(cursor.fetchall())

    def stream(self, sql: str, parameters: Parameters, batch: int) -> Iterator[Sequence[Any]]:
        """The time limit is for each batch."""
        with _Loan(self._pool) as connection:
            driver: Any = connection.driver_connection
            with ExitStack() as stack:
                with self._timed(connection):
                    opened = closing(driver.cursor()) if self._is_sqlite else server_cursor(driver)
                    cursor = stack.enter_context(opened)
                    cursor.execute(sql, parameters)
                    rows = cursor.fetchmany(batch)
                while rows:
                    yield rows
                    with self._timed(connection):
                        rows = cursor.fetchmany(batch)

    def _timed(self, connection: PoolProxiedConnection) -> AbstractContextManager[None]:
        if clock := self._clock(connection):
            clock.start(self._seconds)
        return clock or nullcontext()

    def _clock(self, connection: PoolProxiedConnection) -> Clock | None:
        driver = connection.driver_connection
        if self._is_sqlite:
            return equip(driver, connection.info)
        # A borrowed engine has the application's time limit, or none.
        return ServerClock(driver) if self._pool is self.engine else None


class _Loan:
    """A connection of the driver's, which goes back to the pool unless it was lost.

    It is a class because `contextmanager` costs more, and every read takes one.
    """

    def __init__(self, pool: SecondPool | sa.Engine) -> None:
        self._pool = pool

    def __enter__(self) -> PoolProxiedConnection:
        self._connection = self._pool.raw_connection()
        return self._connection

    def __exit__(self, _: Any, error: BaseException | None, __: Any) -> None:
        connection = self._connection
        if (
            error
            and is_unavailable(error)
            and getattr(connection.driver_connection, "closed", False)
        ):
            connection.invalidate(error)
            # After a restart the other pooled connections are dead as well.
            self._pool.dispose()
        connection.close()
