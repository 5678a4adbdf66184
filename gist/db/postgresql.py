"""Connections to PostgreSQL, direct or through a pooler such as PgBouncer.

A pooler in transaction mode lends one server session to many clients in turn. There, settings
are made anew in each transaction and no statement is prepared, so nothing stays in the session.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from gist.errors import GistError
from gist.settings import Limits

#: For each connection to a pooler, the SQL that its transactions start with.
_local_settings: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def make_engine(url: sa.URL, limits: Limits, writes: bool, **pool: Any) -> sa.Engine:
    # Compiling a statement to machine code costs far more than running one page of it.
    settings = {"timezone": "'UTC'", "jit": "off"}
    if writes:
        settings["lock_timeout"] = str(round(limits.lock_seconds * 1000))
        # Writers take locks and then read, so they must see what was committed while they waited.
        engine = _engine(url, isolation_level="READ COMMITTED", **pool)
        sa.event.listen(engine, "begin", _set_locally)
    else:
        settings["statement_timeout"] = str(round(limits.statement_seconds * 1000))
        settings["default_transaction_read_only"] = "on"
        # A standby refuses `serializable`, and one statement gains nothing from it.
        settings["default_transaction_isolation"] = "'read committed'"
        engine = _engine(url, isolation_level="AUTOCOMMIT", pool_reset_on_return=None, **pool)
        sa.event.listen(engine, "do_execute", _execute)
        sa.event.listen(engine, "do_execute_no_params", _execute_without_parameters)

    # First of all, since SQLAlchemy's own opening queries need the settings too.
    @sa.event.listens_for(engine, "connect", insert=True)
    def configure(driver: Any, _: Any) -> None:
        driver.autocommit = True
        with _read_only(driver, ""), closing(driver.cursor()) as cursor:
            cursor.execute("SELECT current_setting('server_encoding') = 'UTF8', pg_backend_pid()")
            is_utf8, process = cursor.fetchone()
        if not is_utf8:
            driver.close()
            raise GistError(f"The database {url.database} must have the encoding UTF8.")
        # A pooler makes up the process id that it greets a client with.
        if process == getattr(getattr(driver, "info", None), "backend_pid", None):
            _run(driver, "; ".join(f"SET {name} = {value}" for name, value in settings.items()))
        else:
            local = (f"SET LOCAL {name} = {value}" for name, value in settings.items())
            _local_settings[driver] = "; ".join(local)
            if hasattr(driver, "prepare_threshold"):
                driver.prepare_threshold = None
        driver.autocommit = False

    return engine


def _engine(url: sa.URL, **options: Any) -> sa.Engine:
    if url.get_driver_name() == "psycopg" and options["isolation_level"] == "AUTOCOMMIT":
        options["use_native_hstore"] = False  # Looking it up would bypass the local settings.
    try:
        return sa.create_engine(
            url, connect_args={"connect_timeout": 5}, hide_parameters=True, **options
        )
    except ImportError:
        raise GistError("PostgreSQL needs a driver: install pyramid-gist[postgresql].") from None


def _run(driver: Any, sql: str) -> None:
    with closing(driver.cursor()) as cursor:
        cursor.execute(sql)


@contextmanager
def _read_only(driver: Any, settings: str) -> Iterator[None]:
    try:
        _run(driver, f"BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY; {settings}")
        yield
    except BaseException:
        with suppress(Exception):  # The connection may be lost, and the first error says why.
            _run(driver, "ROLLBACK")
        raise
    _run(driver, "COMMIT")


def execute_read(cursor: Any, *statement: Any, **options: Any) -> None:
    """Through a pooler, each read has a transaction of its own to carry the settings."""
    if settings := _local_settings.get(cursor.connection):
        with _read_only(cursor.connection, settings):
            cursor.execute(*statement, **options)
    else:
        cursor.execute(*statement, **options)


@contextmanager
def server_cursor(driver: Any) -> Iterator[Any]:
    """A cursor that leaves its rows on the server until they are fetched."""
    if driver.autocommit:
        settings = _local_settings.get(driver, "")
        with _read_only(driver, settings), driver.cursor("gist_stream") as cursor:
            yield cursor
    else:
        with driver.cursor("gist_stream") as cursor:
            yield cursor


def _execute(cursor: Any, sql: str, parameters: Any, _: Any) -> bool:
    execute_read(cursor, sql, parameters)
    return True


def _execute_without_parameters(cursor: Any, sql: str, _: Any) -> bool:
    execute_read(cursor, sql)
    return True


def _set_locally(connection: sa.Connection) -> None:
    if settings := _local_settings.get(connection.connection.driver_connection):
        connection.exec_driver_sql(settings)
