"""Reads from one server or file, each within the time limit."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from sqlalchemy.pool import PoolProxiedConnection

from gist.db.borrowed import SecondPool
from gist.db.clock import Clock, ServerClock, equip
from gist.db.forks import per_process
from gist.db.postgresql import execute_read, server_cursor

Parameters = Sequence[Any] | dict[str, Any]

_MOST_SPARE = 4


@dataclass(frozen=True, slots=True)
class _Loan:
    """A connection that is checked out of the pool."""

    connection: PoolProxiedConnection
    driver: Any
    clock: Clock | None

    def timed(self, seconds: float) -> AbstractContextManager[None]:
        if self.clock is None:
            return nullcontext()
        self.clock.start(seconds)
        return self.clock


class Reader:
    """Raises the driver's own exceptions."""

    def __init__(self, engine: sa.Engine, seconds: float, pool: SecondPool | None = None) -> None:
        self.engine = engine
        self._seconds = seconds
        self._pool: SecondPool | sa.Engine = pool or engine
        self._is_sqlite = engine.dialect.name == "sqlite"
        #: Idle connections that skip the pool, whose checkout takes longer than a small read.
        self._spare = per_process(list[_Loan])
        # An application's engine may have listeners that must see each checkout.
        self._most_spare = 0 if pool else _MOST_SPARE
        if not pool:
            sa.event.listen(engine, "engine_disposed", lambda _: self._close_spare())

    @contextmanager
    def connect(self, observe: Callable[[str, float], None]) -> Iterator[sa.Connection]:
        """`observe` is told each statement's SQL and the seconds that it took."""
        with suppress(IndexError):
            self._spare().pop().connection.close()  # So that the pool needn't open another.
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
        spare, succeeded = self._spare(), False
        loan = self._borrow(spare)
        try:
            with loan.timed(self._seconds):
                cursor = loan.driver.cursor()
                if self._is_sqlite:
                    cursor.execute(sql, parameters)
                else:
                    execute_read(cursor, sql, parameters, **({"prepare": False} if replan else {}))
                rows: list[Any] = cursor.fetchall()
            succeeded = True
            return rows
        finally:
            if succeeded and len(spare) < self._most_spare:
                spare.append(loan)
            else:
                self._give_back(loan)

    def stream(self, sql: str, parameters: Parameters, batch: int) -> Iterator[Sequence[Any]]:
        """The time limit is for each batch."""
        loan = self._borrow(self._spare())
        with ExitStack() as stack:
            stack.callback(self._give_back, loan)
            with loan.timed(self._seconds):
                driver = loan.driver
                opened = closing(driver.cursor()) if self._is_sqlite else server_cursor(driver)
                cursor = stack.enter_context(opened)
                cursor.execute(sql, parameters)
                rows = cursor.fetchmany(batch)
            while rows:
                yield rows
                with loan.timed(self._seconds):
                    rows = cursor.fetchmany(batch)

    def _borrow(self, spare: list[_Loan]) -> _Loan:
        try:
            return spare.pop()
        except IndexError:
            pass
        connection = self._pool.raw_connection()
        return _Loan(connection, connection.driver_connection, self._clock(connection))

    def _give_back(self, loan: _Loan) -> None:
        if getattr(loan.driver, "closed", False):
            loan.connection.invalidate()
            # After a restart the other pooled connections are dead as well.
            self._pool.dispose()
        loan.connection.close()

    def _close_spare(self) -> None:
        spare = self._spare()
        with suppress(IndexError):
            while True:
                connection = spare.pop().connection
                connection.detach()  # Or it would stay open, in the pool that was disposed of.
                connection.close()

    def _clock(self, connection: PoolProxiedConnection) -> Clock | None:
        driver = connection.driver_connection
        if self._is_sqlite:
            return equip(driver, connection.info)
        # A borrowed engine has the application's time limit, or none.
        return ServerClock(driver) if self._pool is self.engine else None
