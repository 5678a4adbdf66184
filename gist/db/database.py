"""One database: plain connections for reads, managed transactions for writes."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import sqlalchemy as sa
import transaction
import zope.sqlalchemy
from sqlalchemy.orm import Session

from gist.db.engines import make_engine, parse_url
from gist.db.faults import explain, is_conflict, is_unavailable
from gist.db.forks import close_idle, keep_in_process
from gist.db.reader import Parameters, Reader
from gist.db.replicas import Replicas
from gist.errors import GistError
from gist.settings import Limits

T = TypeVar("T")

_ATTEMPTS = 8


class Database:
    """Opened from a URL, or laid over an engine that an application already has.

    An error that is the client's or the moment's is raised as the `ApiError` that says so.
    """

    def __init__(
        self,
        source: str | sa.URL | sa.Engine,
        limits: Limits,
        replicas: Sequence[str] = (),
        replica_wait: float = 0.0,
    ) -> None:
        def reader(url: sa.URL) -> Reader:
            return Reader(make_engine(url, limits, writes=False), limits)

        self.limits = limits
        #: Each is called after every `Statement` with its SQL and the seconds that it took.
        self.observers: list[Callable[[str, float], None]] = []
        self._borrowed = isinstance(source, sa.Engine)
        if isinstance(source, sa.Engine):
            self.engine, self._primary = source, Reader(source, limits, borrowed=True)
        else:
            url = parse_url(source) if isinstance(source, str) else source
            self.engine = make_engine(url, limits, writes=True)
            self._primary = reader(url)
        self.dialect = self.engine.dialect
        self.is_sqlite = self.dialect.name == "sqlite"
        urls = [parse_url(text) for text in replicas]
        if urls and {url.get_backend_name() for url in (*urls, self.engine.url)} != {"postgresql"}:
            raise GistError("Bad setting gist.replicas: only PostgreSQL has replicas.")
        standbys = [reader(url) for url in urls]
        self._replicas = Replicas(self._primary, standbys, replica_wait)
        self._engines = {self.engine, *(reader.engine for reader in (self._primary, *standbys))}
        for engine in self._engines:
            keep_in_process(engine)

    def close(self) -> None:
        """Close the idle connections of our own engines. The next use opens new ones."""
        for engine in self._engines - ({self.engine} if self._borrowed else set()):
            close_idle(engine)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection to the primary. Each statement sees what is committed when it starts."""
        with self._explained(), self._primary.connect() as connection:
            yield connection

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

    def fetch(self, sql: str, parameters: Parameters, *, replan: bool = False) -> list[Any]:
        return self._routed(sql, lambda reader: reader.fetch(sql, parameters, replan))

    def stream(self, sql: str, parameters: Parameters, batch: int) -> Iterator[Sequence[Any]]:
        def begin(reader: Reader) -> tuple[Sequence[Any], Iterator[Sequence[Any]]]:
            batches = reader.stream(sql, parameters, batch)
            return next(batches, ()), batches

        first, rest = self._routed(sql, begin)
        if first:
            yield first
        with self._explained():
            yield from rest

    def _routed(self, sql: str, read: Callable[[Reader], T]) -> T:
        """A read that finds its server gone is tried once more, on the primary."""
        started, reader = time.perf_counter(), self._primary
        try:
            try:
                reader = self._replicas.choose()
                return read(reader)
            except Exception as error:
                if self.is_sqlite or not is_unavailable(error):
                    raise
                self._replicas.failed(reader)
            return read(self._primary)
        except Exception as error:
            if refusal := explain(error, self.limits):
                raise refusal from error
            raise
        finally:
            for observer in self.observers:
                observer(sql, time.perf_counter() - started)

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
