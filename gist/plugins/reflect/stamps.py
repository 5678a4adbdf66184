"""A stamp for a SQLite file that another program may write: what the file system says of it."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gist.plugins.reflect.tables import Table

#: Some file systems keep times so coarsely that a second write may leave them as they were.
QUIET_SECONDS = 2.5


def schema_digest(version: int, tables: Iterable[Table]) -> str:
    """The types of columns depend on the rows at start-up too, so two processes may disagree."""
    digest = hashlib.sha256(str(version).encode())
    for table in tables:
        for name, column in table.columns.items():
            meant = getattr(column.type, "meant", column.type)
            # `typical` tells the unit of dates that are stored as numbers.
            facts = table.name, name, type(meant).__name__, getattr(meant, "typical", None)
            digest.update(repr(facts).encode())
    return digest.hexdigest()


class FileStamp:
    """Opening the file would tell more, but closing it again drops the process's locks on it."""

    def __init__(self, file: Path, schema: str, *, immutable: bool) -> None:
        self._file, self._log = str(file), f"{file}-wal"
        self._schema = schema
        status = os.stat(file)
        self._opened = status.st_dev, status.st_ino
        #: Connections that take the file for immutable miss any change after this.
        self._frozen_at = status.st_ctime_ns if immutable else None

    def __call__(self, _: object) -> str | None:
        """None if the file's times might not stand for what our connections see."""
        try:
            # A commit in the log becomes visible some time after it is written.
            with suppress(FileNotFoundError):
                if os.stat(self._log).st_size:
                    return None
            status = os.stat(self._file)
        except OSError:
            return None
        if (
            (status.st_dev, status.st_ino) != self._opened
            or self._frozen_at not in (None, status.st_ctime_ns)
            or time.time() - max(status.st_mtime, status.st_ctime) < QUIET_SECONDS
        ):
            return None
        times = status.st_mtime_ns, status.st_ctime_ns
        return repr((self._schema, self._opened, status.st_size, times))
