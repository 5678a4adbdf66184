"""Opens the database to reflect, in such a way that nothing can change it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, unquote

import sqlalchemy as sa

from gist import ApiError, Database, Expression, GistError, Service, cause_of, late, parse_url
from gist.plugins.reflect.stamps import FileStamp, schema_digest
from gist.plugins.reflect.tables import Table

_WHICH_DATABASE = sa.select(sa.func.pg_postmaster_start_time(), sa.func.current_database())


@contextmanager
def opened(service: Service, text: str) -> Iterator[tuple[Database, sa.Connection]]:
    """The database and a connection to it. Afterwards none is left open for a fork to share."""
    given = parse_url(text)
    is_sqlite = given.get_backend_name() == "sqlite"
    database = Database(_read_only(_file(given)) if is_sqlite else given, service.settings.limits)
    database.observers = service.database.observers
    try:
        with database.read() as connection:
            # An application that embeds Gist without any of its tables may reflect itself.
            if (service.tables or not service.embedded) and _is_own(service, connection):
                raise GistError(
                    "The database to reflect is also the one for Gist's own tables. "
                    "Give Gist another, with --database or gist.database."
                )
            yield database, connection
    except (ApiError, sa.exc.DBAPIError) as error:
        where = given.database if is_sqlite else given.set(query={})
        raise GistError(f"The database {where} can't be reflected: {cause_of(error)}") from error
    finally:
        database.close()


def stamp_of(
    database: Database, connection: sa.Connection, tables: Iterable[Table]
) -> Expression | None:
    """What ETags are signed with. PostgreSQL has nothing that tells of every change."""
    if not database.is_sqlite:
        return None
    url, version = database.engine.url, connection.scalar(sa.text("PRAGMA schema_version"))
    schema = schema_digest(version, tables)
    return late(FileStamp(_file(url), schema, immutable="immutable" in url.query), sa.Text)


def _file(url: sa.URL) -> Path:
    name = url.database or ""
    return Path(unquote(name.removeprefix("file:")) if "uri" in url.query else name)


def _read_only(file: Path) -> sa.URL:
    if not file.is_file():
        raise GistError(f"There is no database to reflect at {file}.")
    file = file.resolve()
    options = {"uri": "true", "mode": "ro"}
    # To read a file in WAL mode SQLite makes two others beside it, unless told that none writes.
    if not os.access(file.parent, os.W_OK) and _is_idle_wal(file):
        options["immutable"] = "1"
    return sa.URL.create("sqlite", database=f"file:{quote(str(file))}", query=options)


def _is_idle_wal(file: Path) -> bool:
    if not os.access(file, os.R_OK) or Path(f"{file}-wal").exists():
        return False
    with file.open("rb") as stream:
        return stream.read(20)[18:] == b"\2\2"


def _is_own(service: Service, connection: sa.Connection) -> bool:
    own = service.database
    if own.dialect.name != connection.dialect.name:
        return False
    if own.is_sqlite:
        file = _file(own.engine.url)
        return file.is_file() and file.samefile(_file(connection.engine.url))
    # One server has many names, so it is asked.
    try:
        with own.read() as other:
            ours = other.execute(_WHICH_DATABASE).one()
    except ApiError:
        return False  # Start-up goes on to say why it can't be reached.
    return ours == connection.execute(_WHICH_DATABASE).one()
