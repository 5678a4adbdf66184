"""Makes a SQLite file private, and notices when it is taken away under a running server.

SQLite itself doesn't notice: it goes on writing to the file that it opened, or to its log.
"""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import sqlalchemy as sa


class SqliteFile:
    """Raises `sqlite3.OperationalError`, as for any database that is unavailable."""

    def __init__(self, url: sa.URL) -> None:
        name = url.database or ""
        is_uri = "uri" in url.query and name.startswith("file:")
        self._path = Path(os.path.realpath(unquote(urlsplit(name).path) if is_uri else name))
        self._may_create = url.query.get("mode", "rwc") == "rwc"
        self._identity: tuple[int, int] | None = None
        self._checked: tuple[int, int] | None = None
        self._age = (0, 0)

    def before_connecting(self, *_: Any) -> None:
        """Otherwise SQLite would make an empty database in the place of one that is gone."""
        if self._identity is not None:
            self._status()
            return
        with suppress(OSError):  # It exists, or SQLite goes on to say why it can't.
            if self._may_create:
                # SQLite gives its -wal and -shm files the same mode.
                self._path.touch(0o600, exist_ok=False)
        with suppress(OSError):
            status = self._path.stat()
            self._identity = status.st_dev, status.st_ino

    def check(self, live: sqlite3.Connection) -> None:
        """Raise unless the file is still the database that the connection sees."""
        status = self._status()
        if not os.path.exists(f"{self._path}-wal") and _pragma(live, "journal_mode") == "wal":
            raise self._lost("has lost its -wal file")
        if (changed := (status.st_mtime_ns, status.st_size)) == self._checked:
            return
        earlier = self._age
        # This leaves out the log. Plain `open` won't do: closing it drops the process's locks.
        with closing(sqlite3.connect(f"{self._path.as_uri()}?immutable=1", uri=True)) as file:
            file.execute("PRAGMA writable_schema = ON")  # It may be in the middle of a checkpoint.
            file.execute("BEGIN")
            age = _age(file)
        if not earlier <= age <= _age(live):
            raise self._lost("was overwritten")
        self._age, self._checked = age, changed

    def _status(self) -> os.stat_result:
        try:
            status = self._path.stat()
        except OSError:
            raise self._lost("is gone") from None
        if (status.st_dev, status.st_ino) != self._identity:
            raise self._lost("was replaced")
        return status

    def _lost(self, how: str) -> Exception:
        return sqlite3.OperationalError(f"The file {self._path} {how}. Restart the server.")


def _age(connection: sqlite3.Connection) -> tuple[int, int]:
    """Never goes down in one database: only VACUUM shrinks it, and that is a schema change."""
    shrinks = _pragma(connection, "auto_vacuum")
    pages = 0 if shrinks else _pragma(connection, "page_count")
    return _pragma(connection, "schema_version"), pages


def _pragma(connection: sqlite3.Connection, name: str) -> Any:
    return connection.execute(f"PRAGMA {name}").fetchall()[0][0]
