"""A stamp for a SQLite file that another program may write: what the file system says of it."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from pathlib import Path

#: Some file systems keep times so coarsely that a second write may leave them as they were.
QUIET_SECONDS = 2.5


class FileStamp:
    """Opening the file would tell more, but closing it again drops the process's locks on it."""

    def __init__(self, file: Path, schema_version: int, *, immutable: bool) -> None:
        self._file, self._log = str(file), f"{file}-wal"
        #: That of the types being served, which are not read again.
        self._schema_version = schema_version
        status = os.stat(file)
        self._opened = status.st_dev, status.st_ino
        self._frozen_at = status.st_ctime_ns if immutable else None

    def __call__(self, _: object) -> str | None:
        """None where the connections might see something else than the file's times stand for."""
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
        return repr((self._schema_version, self._opened, status.st_size, times))
