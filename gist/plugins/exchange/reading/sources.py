"""Bytes to read, with gzip and zip taken off. Content decides, since names often lie."""

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, cast

from gist.plugins.types import InputError, TooLargeError, Warnings

CHUNK = 1 << 20
GZIP, ZIP, OLD_OFFICE = b"\x1f\x8b", b"PK", b"\xd0\xcf\x11\xe0"
ZIP_HEADERS = (ZIP + b"\x03\x04", ZIP + b"\x05\x06")
WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
DATA_SUFFIXES = {".json", ".csv", ".tsv", ".geojson", ".xlsx", ".xls", ".ods", ".gz", ".zip"}
MAX_LAYERS = 3


@dataclass(frozen=True)
class Source:
    """A named stream that can be read more than once."""

    name: str
    stream: IO[bytes]

    def start(self, size: int) -> bytes:
        self.stream.seek(0)
        head = self.stream.read(size)
        self.stream.seek(0)
        return head

    @property
    def size(self) -> int:
        return self.stream.seek(0, 2)


@contextmanager
def rewindable(name: str, stream: IO[bytes]) -> Iterator[Source]:
    """A pipe can be read only once, so it goes to a temporary file first."""
    if stream.seekable():
        yield Source(name, stream)
        return
    with tempfile.SpooledTemporaryFile(CHUNK) as copy:
        shutil.copyfileobj(stream, copy, CHUNK)
        yield Source(name, copy)


class Unpacker:
    """Yields the plain files inside a source, which together may be `limit` bytes long."""

    def __init__(self, warnings: Warnings, limit: int | None = None) -> None:
        self.warnings = warnings
        self.limit = limit
        self.unpacked = 0

    def files(self, source: Source, layer: int = 0) -> Iterator[Source]:
        magic = source.start(4)
        if not magic.startswith((GZIP, *ZIP_HEADERS)) or is_workbook(source):
            yield source
            return
        if layer == MAX_LAYERS:
            raise InputError(source.name, f"is compressed more than {MAX_LAYERS} times over")
        for name, packed in self._members(source):
            with tempfile.SpooledTemporaryFile(CHUNK) as plain:
                self._copy(name, packed, plain)
                yield from self.files(Source(name, plain), layer + 1)

    def _members(self, source: Source) -> Iterator[tuple[str, IO[bytes]]]:
        if source.start(2) == GZIP:
            with gzip.open(source.stream) as packed:
                yield source.name, cast(IO[bytes], packed)
            return
        with damage_reported(source.name), zipfile.ZipFile(source.stream) as archive:
            for member in self._wanted(source, archive):
                with archive.open(member) as stream:
                    yield f"{source.name}/{member}", stream

    def _wanted(self, source: Source, archive: zipfile.ZipFile) -> list[str]:
        names = [name for name in archive.namelist() if not _is_clutter(name)]
        if len(names) == 1:
            return names
        wanted = [name for name in names if PurePosixPath(name).suffix.lower() in DATA_SUFFIXES]
        if not wanted:
            raise InputError(source.name, "the archive holds no JSON, CSV or workbook")
        for name in sorted(set(names) - set(wanted)):
            self.warnings.add("skipped in an archive: no data file", f"{source.name}/{name}")
        return wanted

    def _copy(self, name: str, packed: IO[bytes], plain: IO[bytes]) -> None:
        while True:
            with damage_reported(name, plain.tell()):
                chunk = packed.read(CHUNK)
            if not chunk:
                return
            self.unpacked += len(chunk)
            if self.limit is not None and self.unpacked > self.limit:
                raise TooLargeError(name, f"unpacks to more than the limit of {self.limit} bytes")
            plain.write(chunk)


@contextmanager
def damage_reported(name: str, offset: int = 0) -> Iterator[None]:
    where = f" after {offset:,} unpacked bytes" if offset else ""
    try:
        yield
    except EOFError:
        raise InputError(name, f"the compressed data is cut off{where}") from None
    # zipfile reports a password or an unknown method as RuntimeError, a bad offset as ValueError.
    except (OSError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        cause = f"the compressed data is cut off or unreadable{where} ({error})"
        raise InputError(name, cause) from None


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or name.startswith("__MACOSX/") or PurePosixPath(name).name[:1] == "."


def is_workbook(source: Source) -> bool:
    magic = source.start(4)
    if magic not in ZIP_HEADERS:
        return magic == OLD_OFFICE
    with damage_reported(source.name), zipfile.ZipFile(source.stream) as archive:
        return not WORKBOOK_MEMBERS.isdisjoint(archive.namelist())


def is_archive(source: Source) -> bool:
    return source.start(4) in ZIP_HEADERS and not is_workbook(source)
