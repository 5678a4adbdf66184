"""One database: plain connections for reads, managed transactions for writes."""

from __future__ import annotations

import random
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import sqlalchemy as sa
import transaction
import zope.sqlalchemy
from sqlalchemy.orm import Session
from sqlalchemy.pool import PoolProxiedConnection

from gist.db.engines import make_engine, parse_url
from gist.db.faults import explain, is_conflict
from gist.settings import Limits
from gist.sql.patterns import fold

T = TypeVar("T")
Parameters = Sequence[Any] | dict[str, Any]

_ATTEMPTS = 8
_STEPS_BETWEEN_CLOCK_CHECKS = 500_000


class Database:
    """Opened from a URL, or laid over an engine that an application already has."""

    def __init__(self, source: str | sa.URL | sa.Engine, limits: Limits) -> None:
        self.limits = limits
        #: Each is called after every read with its SQL and the seconds that it took.
        self.observers: list[Callable[[str, float], None]] = []
        self.borrowed = isinstance(source, sa.Engine)
        if isinstance(source, sa.Engine):
            self.engine = self._reader = source
        else:
            url = parse_url(source) if isinstance(source, str) else source
            self.engine = make_engine(url, writes=True, timeout=limits.statement_seconds)
            self._reader = make_engine(url, writes=False, timeout=limits.statement_seconds)
        self.dialect = self.engine.dialect
        self.is_sqlite = self.dialect.name == "sqlite"

    def close(self) -> None:
        if not self.borrowed:
            self._reader.dispose()
            self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection for reads. Each statement sees what is committed when it starts."""
        with self._explained(), self._reader.connect() as connection:
            self._start_clock(connection.connection)
            try:
                yield connection
            finally:
                if not connection.invalidated:
                    self._stop_clock(connection.connection)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """A transaction that commits when the block ends, and is undone if it raises."""
        with self._explained(), self._transaction() as connection:
            yield connection

    def write(self, work: Callable[[sa.Connection], T]) -> T:
        """Run `work` in a transaction, and again if that conflicts with another."""
        with self._explained():
            for attempt in range(1, _ATTEMPTS):
                try:
                    with self._transaction() as connection:
                        return work(connection)
                except Exception as error:
                    if not is_conflict(error):
                        raise
                time.sleep(random.uniform(0, 0.005 * attempt))
            with self._transaction() as connection:
                return work(connection)

    def fetch(self, sql: str, parameters: Parameters) -> list[Any]:
        """Run compiled SQL straight on the driver: this is the path of every read request."""
        started = time.perf_counter()
        connection = None
        try:
            connection = self._reader.raw_connection()
            self._start_clock(connection)
            cursor = connection.cursor()
            cursor.execute(sql, parameters)
            return cursor.fetchall()  # type: ignore[return-value]
        except Exception as error:
            raise self._failure(error, connection) from error
        finally:
            self._release(connection, sql, started)

    def stream(self, sql: str, parameters: Parameters, batch: int) -> Iterator[Sequence[Any]]:
        """Run compiled SQL and yield its rows in batches. The time limit is for each batch."""
        started = time.perf_counter()
        connection = None
        try:
            connection = self._reader.raw_connection()
            self._start_clock(connection)
            with self._streaming_cursor(connection) as cursor:
                cursor.execute(sql, parameters)
                while rows := cursor.fetchmany(batch):
                    yield rows
                    self._start_clock(connection)
        except Exception as error:
            raise self._failure(error, connection) from error
        finally:
            self._release(connection, sql, started)

    @contextmanager
    def _streaming_cursor(self, connection: PoolProxiedConnection) -> Iterator[Any]:
        driver: Any = connection.driver_connection
        if self.is_sqlite:
            cursor = driver.cursor()
            try:
                yield cursor
            finally:
                cursor.close()
        elif driver.autocommit:
            with driver.transaction(), driver.cursor("gist_stream") as cursor:
                yield cursor
        else:
            with driver.cursor("gist_stream") as cursor:
                yield cursor

    @contextmanager
    def _transaction(self) -> Iterator[sa.Connection]:
        manager = transaction.TransactionManager(explicit=True)
        session = Session(self.engine)
        with manager:
            zope.sqlalchemy.mark_changed(session, manager)
            yield session.connection()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if refusal := explain(error, self.limits):
                raise refusal from error
            raise

    def _failure(self, error: Exception, connection: PoolProxiedConnection | None) -> Exception:
        refusal = explain(error, self.limits)
        if refusal and refusal.status == 503 and connection and not self.is_sqlite:
            # After a restart the other pooled connections are dead as well.
            connection.invalidate(error)
            self._reader.dispose()
        return refusal or RuntimeError(f"The database refused a statement: {error}")

    def _release(self, connection: PoolProxiedConnection | None, sql: str, started: float) -> None:
        if connection is not None:
            if connection.is_valid:
                self._stop_clock(connection)
            connection.close()
        for observer in self.observers:
            observer(sql, time.perf_counter() - started)

    def _start_clock(self, connection: PoolProxiedConnection) -> None:
        """SQLite has no statement timeout, so it is asked to check a clock now and then."""
        if not self.is_sqlite:
            return
        info = connection.info
        if "gist.deadline" not in info:
            driver: Any = connection.driver_connection
            driver.create_function("gist_fold", 1, _fold_value, deterministic=True)
            driver.set_progress_handler(
                lambda: time.monotonic() > info["gist.deadline"], _STEPS_BETWEEN_CLOCK_CHECKS
            )
            if not self.borrowed:
                driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(self.limits.response_size, 2**20))
        info["gist.deadline"] = time.monotonic() + self.limits.statement_seconds

    def _stop_clock(self, connection: PoolProxiedConnection) -> None:
        if self.is_sqlite:
            connection.info["gist.deadline"] = float("inf")


def _fold_value(value: object) -> object:
    return fold(value) if isinstance(value, str) else value
