"""How connections to each kind of database are made."""

from __future__ import annotations

import sqlite3
import time
from typing import Any

import sqlalchemy as sa

from gist.db import postgresql
from gist.db.clock import equip
from gist.errors import GistError
from gist.settings import Limits

_POOL = {"pool_size": 8, "max_overflow": 56, "pool_use_lifo": True}


def parse_url(text: str) -> sa.URL:
    """Read a database URL. A plain path means SQLite, and plain `postgresql://` psycopg 3."""
    if "://" not in text:
        return sa.URL.create("sqlite", database=text)
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise GistError("The database URL can't be read.") from None
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise GistError(f"The database must be SQLite or PostgreSQL, not {url.drivername}.")
    return url


def make_engine(url: sa.URL, limits: Limits, *, writes: bool) -> sa.Engine:
    """An engine for transactions, or one for reads that need none and are cut off in time."""
    if url.get_backend_name() == "sqlite":
        return _sqlite(url, limits, writes)
    return postgresql.make_engine(url, limits, writes, **_POOL)


def _sqlite(url: sa.URL, limits: Limits, writes: bool) -> sa.Engine:
    if url.database in (None, "", ":memory:"):
        raise GistError("A SQLite database must be a file, since threads share it.")
    if sqlite3.sqlite_version_info < (3, 38):
        raise GistError(f"Gist needs SQLite 3.38 or later, not {sqlite3.sqlite_version}.")
    engine = sa.create_engine(
        url,
        connect_args={
            "timeout": limits.lock_seconds,
            "check_same_thread": False,
            "cached_statements": 48,
        },
        pool_reset_on_return="rollback" if writes else None,
        hide_parameters=True,
        **_POOL,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, record: Any) -> None:
        connection.isolation_level = None
        equip(connection, record.info)
        if writes:
            _use_wal(connection, limits.lock_seconds)
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")
            # A large import would otherwise leave a log of its size behind for good.
            connection.execute("PRAGMA journal_size_limit = 67108864")
        else:
            connection.execute("PRAGMA query_only = ON")
            connection.execute("PRAGMA cache_size = -4000")
            connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(limits.response_size, 2**20))

    if writes:
        sa.event.listen(engine, "begin", begin_sqlite)
    return engine


def begin_sqlite(connection: sa.Connection) -> None:
    """A deferred transaction that reads and then writes fails at once under contention."""
    only_reads = connection.get_execution_options().get("gist_snapshot")
    connection.exec_driver_sql("BEGIN" if only_reads else "BEGIN IMMEDIATE")


def _use_wal(connection: sqlite3.Connection, seconds: float) -> None:
    """Changing the journal mode doesn't wait for a lock, as when processes start together."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
