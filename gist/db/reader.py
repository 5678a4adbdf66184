"""Reads from one server or file, each within the time limit."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.pool import PoolProxiedConnection

from gist.db.engines import add_functions
from gist.db.faults import is_unavailable
from gist.settings import Limits

Parameters = Sequence[Any] | dict[str, Any]

_DEADLINE = "gist.deadline"
_STEPS_BETWEEN_CLOCK_CHECKS = 500_000


class Reader:
    """Raises the driver's own exceptions."""

    def __init__(self, engine: sa.Engine, limits: Limits, *, borrowed: bool = False) -> None:
        self.engine = engine
        self._limits = limits
        self._borrowed = borrowed
        self._is_sqlite = engine.dialect.name == "sqlite"

    @contextmanager
    def connect(self) -> Iterator[sa.Connection]:
        with self.engine.connect() as connection:
            info = connection.info
            self._start_clock(connection.connection)
            try:
                yield connection
            finally:
                self._stop_clock(info)

    def fetch(self, sql: str, parameters: Parameters, replan: bool = False) -> list[Any]:
        """Straight on the driver, since this is the path of every read request."""
        connection = self.engine.raw_connection()
        info = connection.info
        try:
            self._start_clock(connection)
            cursor: Any = connection.cursor()
            cursor.execute(sql, parameters, **({"prepare": False} if replan else {}))
            return list(cursor.fetchall())
        except Exception as error:
            self._drop_if_lost(connection, error)
            raise
        finally:
            self._stop_clock(info)
            connection.close()

    def stream(self, sql: str, parameters: Parameters, batch: int) -> Iterator[Sequence[Any]]:
        """The time limit is for each batch."""
        connection = self.engine.raw_connection()
        info = connection.info
        try:
            self._start_clock(connection)
            with self._streaming_cursor(connection.driver_connection) as cursor:
                cursor.execute(sql, parameters)
                while rows := cursor.fetchmany(batch):
                    yield rows
                    self._start_clock(connection)
        except Exception as error:
            self._drop_if_lost(connection, error)
            raise
        finally:
            self._stop_clock(info)
            connection.close()

    @contextmanager
    def _streaming_cursor(self, driver: Any) -> Iterator[Any]:
        if self._is_sqlite:
            with closing(driver.cursor()) as cursor:
                yield cursor
        elif driver.autocommit:
            with driver.transaction(), driver.cursor("gist_stream") as cursor:
                yield cursor
        else:
            with driver.cursor("gist_stream") as cursor:
                yield cursor

    def _drop_if_lost(self, connection: PoolProxiedConnection, error: Exception) -> None:
        if is_unavailable(error) and getattr(connection.driver_connection, "closed", False):
            connection.invalidate(error)
            # After a restart the other pooled connections are dead as well.
            self.engine.dispose()

    def _start_clock(self, connection: PoolProxiedConnection) -> None:
        """SQLite has no statement timeout, so it is asked to check a clock now and then."""
        if not self._is_sqlite:
            return
        info = connection.info
        if _DEADLINE not in info:
            driver: Any = connection.driver_connection
            add_functions(driver)
            driver.set_progress_handler(
                lambda: time.monotonic() > info[_DEADLINE], _STEPS_BETWEEN_CLOCK_CHECKS
            )
            if not self._borrowed:
                longest = max(self._limits.response_size, 2**20)
                driver.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, longest)
        info[_DEADLINE] = time.monotonic() + self._limits.statement_seconds

    def _stop_clock(self, info: dict[Any, Any]) -> None:
        if self._is_sqlite:
            info[_DEADLINE] = float("inf")
