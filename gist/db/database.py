"""One database: plain connections for reads, managed transactions for writes."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gist.db.borrowed import SecondPool
from gist.db.engines import begin_sqlite, make_engine, parse_url
from gist.db.faults import explain, is_conflict, is_unavailable
from gist.db.forks import close_idle, keep_in_process
from gist.db.probe import Probe
from gist.db.reader import Parameters, Reader
from gist.db.replicas import FLUSH_ON_COMMIT, Replicas
from gist.db.sqlite_file import SqliteFile
from gist.db.stamps import note_read
from gist.db.transactions import Transactions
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
            return Reader(make_engine(url, limits, writes=False), limits.statement_seconds)

        self.limits = limits
        #: Each is called after every read with its SQL and the seconds that it took.
        self.observers: list[Callable[[str, float], None]] = []
        self._borrowed = isinstance(source, sa.Engine)
        self._file: SqliteFile | None = None
        self._pool: SecondPool | sa.Engine
        if isinstance(source, sa.Engine):
            self.engine, self._pool = source, SecondPool(source)
            self._primary = Reader(source, limits.statement_seconds, self._pool)
        else:
            url = parse_url(source) if isinstance(source, str) else source
            self.engine = self._pool = make_engine(url, limits, writes=True)
            self._primary = reader(url)
            if url.get_backend_name() == "sqlite" and url.query.get("mode") != "ro":
                self._file = SqliteFile(url)
                for engine in (self.engine, self._primary.engine):
                    sa.event.listen(engine, "do_connect", self._file.before_connecting)
        self.dialect = self.engine.dialect
        self.is_sqlite = self.dialect.name == "sqlite"
        urls = [parse_url(text) for text in replicas]
        if urls and {url.get_backend_name() for url in (*urls, self.engine.url)} != {"postgresql"}:
            raise GistError("Bad setting gist.replicas: only PostgreSQL has replicas.")
        standbys = [reader(url) for url in urls]
        self._replicas = Replicas(self._primary, standbys, replica_wait)
        self._has_replicas = bool(standbys)
        self._transactions = Transactions(self._connect_to_write, self._begun, self._check_file)
        self._probe = Probe(self._ask_primary)
        self._engines = {self.engine, *(reader.engine for reader in (self._primary, *standbys))}
        for engine in self._engines:
            keep_in_process(engine)

    def close(self) -> None:
        """Close the idle connections of our own engines. The next use opens new ones."""
        for engine in self._engines - ({self.engine} if self._borrowed else set()):
            close_idle(engine)
        if self._borrowed:
            self._pool.dispose()

    def check(self) -> None:
        """Raise a 503, within seconds, unless the primary answers and its file is in place."""
        self._probe.run()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection to the primary. Each statement sees what is committed when it starts."""
        with self._explained(), self._primary.connect(self._observe) as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """For long reads: all see one state of the primary, with no time limit and no lock."""
        with self._explained(), self._pool.connect() as connection:
            if self.is_sqlite:
                _begin(connection.execution_options(gist_snapshot=True))
            else:
                level = "REPEATABLE READ"
                connection.execution_options(isolation_level=level, postgresql_readonly=True)
            yield connection

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """A transaction that commits when the block ends, and is undone if it raises.

        Inside another on the same thread it is a savepoint, as `write` and `write_session` are.
        """
        with self._explained(), self._transactions.begin() as session:
            yield session.connection()

    def write(self, work: Callable[[sa.Connection], T]) -> T:
        """Run `work` in a transaction, and again if that conflicts with another."""
        return self.write_session(lambda session: work(session.connection()))

    def write_session(self, work: Callable[[Session], T]) -> T:
        """As `write`, with an ORM session. Its manager is `session.info["transaction_manager"]`."""
        # Only the outermost transaction can start afresh.
        attempts = _ATTEMPTS if self._transactions.current is None else 1
        with self._explained():
            for attempt in range(1, attempts):
                try:
                    with self._transactions.begin() as session:
                        return work(session)
                except Exception as error:
                    if not is_conflict(error):
                        raise
                time.sleep(random.uniform(0, 0.005 * attempt))
            with self._transactions.begin() as session:
                return work(session)

    def fetch(
        self, sql: str, parameters: Parameters, *, replan: bool = False, primary: bool = False
    ) -> list[Any]:
        return self._routed(sql, lambda reader: reader.fetch(sql, parameters, replan), primary)

    def stream(self, sql: str, parameters: Parameters, batch: int) -> Iterator[Sequence[Any]]:
        def begin(reader: Reader) -> tuple[Sequence[Any], Iterator[Sequence[Any]]]:
            batches = reader.stream(sql, parameters, batch)
            return next(batches, ()), batches

        first, rest = self._routed(sql, begin)
        if first:
            yield first
        with self._explained():
            yield from rest

    def _routed(self, sql: str, read: Callable[[Reader], T], primary: bool = False) -> T:
        """A read that finds its server gone is tried once more, on the primary."""
        started, reader = time.perf_counter(), self._primary
        try:
            try:
                if self._has_replicas and not primary:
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
            self._observe(sql, time.perf_counter() - started)

    def _observe(self, sql: str, seconds: float) -> None:
        note_read()
        for observer in self.observers:
            observer(sql, seconds)

    def _connect_to_write(self) -> sa.Connection:
        connection = self._pool.connect()
        if self._borrowed and not self.is_sqlite:
            connection.execution_options(isolation_level="READ COMMITTED")  # As our own engines.
        return connection

    def _begun(self, connection: sa.Connection) -> None:
        if self._borrowed and self.is_sqlite:
            _begin(connection)
        if self._has_replicas:
            connection.exec_driver_sql(FLUSH_ON_COMMIT)
        self._check_file(connection)

    def _check_file(self, connection: sa.Connection) -> None:
        if self._file:
            driver: Any = connection.connection.driver_connection
            self._file.check(driver)

    def _ask_primary(self) -> None:
        with self.read() as connection:
            connection.execute(sa.select(1))
            self._check_file(connection)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._transactions.current is not None and is_conflict(error):
                raise  # The transaction around this one may try again.
            if refusal := explain(error, self.limits):
                raise refusal from error
            raise


def _begin(connection: sa.Connection) -> None:
    """Unless an engine says otherwise, sqlite3 begins only at the first change of a row."""
    if not connection.in_transaction():
        connection.begin()
    driver: Any = connection.connection.driver_connection
    if not driver.in_transaction:
        begin_sqlite(connection)
