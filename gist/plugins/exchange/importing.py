"""One import from start to end: read everything, then write it in one transaction."""

import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from datetime import datetime
from io import BytesIO
from os import PathLike, fspath
from pathlib import Path
from typing import IO, Any

import msgspec

from gist import ApiError, Service
from gist.plugins.accounts.users import ADMIN_ID
from gist.plugins.exchange.drafting.drafter import Drafter
from gist.plugins.exchange.problems import InputError
from gist.plugins.exchange.reading import read
from gist.plugins.exchange.reading.records import ReadOptions, Record
from gist.plugins.exchange.reading.sources import Source, Unpacker, rewindable
from gist.plugins.exchange.report import Report, Rules
from gist.plugins.exchange.staging import Staging
from gist.plugins.exchange.writing.bulk import analyze, tuned_for_bulk
from gist.plugins.exchange.writing.job import Job
from gist.plugins.exchange.writing.writer import Writer
from gist.plugins.types.changes import changing, now

#: A path, `-` for standard input, a name and an open file, or the JSON document itself.
Input = str | PathLike[str] | tuple[str, IO[bytes]] | Mapping[str, Any]
#: Is told what is being done, how much of it is done, and of how much.
Progress = Callable[[str, int, int], None]

ANALYZE_FROM = 5000
PROGRESS_EVERY = 2000


class _Undo(Exception):
    """Leaves the transaction without committing it."""


def import_metadata(service: Service, *inputs: Input, at: datetime | None = None) -> Report:
    """Imports as `gist import` does. Raises GistError, with nothing stored, if that would fail."""
    report = Import(service, at=at).run(inputs)
    report.raise_refusals()
    return report


@dataclass(frozen=True)
class Import:
    service: Service
    rules: Rules = field(default_factory=Rules)
    options: ReadOptions = field(default_factory=ReadOptions)
    user: str = ADMIN_ID
    at: datetime | None = None
    progress: Progress = lambda _label, _done, _total: None

    def run(self, inputs: Sequence[Input]) -> Report:
        """Refused objects are in the report. An input that can't be read raises InputError."""
        report = Report()
        try:
            with closing(Staging()) as staging, suppress(_Undo):
                source = self._read(inputs, staging, report)
                # A strict import goes on to find every fault; a lenient one has found its own.
                if not (self.rules.lenient and report.refused):
                    self._write(staging, report, source)
        except (OSError, sqlite3.OperationalError) as error:
            raise ApiError(503, f"The input or a temporary file failed: {error}") from error
        return report

    def _read(self, inputs: Sequence[Input], staging: Staging, report: Report) -> str:
        """Returns the names of the inputs."""
        drafter = Drafter(staging, self.rules, report, self.service.settings.limits)
        unpacker = Unpacker(report.warnings, self.options.size_limit)
        names = []
        for source in _opened(inputs):
            names.append(Path(source.name).name)
            for file in unpacker.files(source):
                staging.file += 1
                self._stage(file, drafter, report)
        self.progress("Checking", 0, staging.size)
        drafter.finish()
        return ", ".join(names)

    def _stage(self, file: Source, drafter: Drafter, report: Report) -> None:
        size, objects = file.size, 0
        for item in read(file, self.options, report.warnings):
            objects += isinstance(item, Record)
            drafter.add(item)
            if objects % PROGRESS_EVERY == 1:
                self.progress(f"Reading {Path(file.name).name}", file.stream.tell(), size)
        if not objects and self.rules.lenient:
            report.warnings.add("a file holds no objects", file.name)

    def _write(self, staging: Staging, report: Report, source: str) -> None:
        written = 0

        def advance(count: int) -> None:
            nonlocal written
            written += count
            self.progress("Writing", written, staging.size)

        with changing(self.service, user=self.user, source=source, at=self.at) as change:
            job = Job(change, staging, self.rules, report, self.user, self.at or now())
            with tuned_for_bulk(change.connection):
                Writer(job, advance).run()
            if self.rules.dry_run or (self.rules.atomic and report.refused):
                raise _Undo
            self.progress("Committing", written, written)
        if sum(map(len, change.touched.values())) >= ANALYZE_FROM:
            # The import is stored, so a busy database must not make it look like a failure.
            with suppress(ApiError):
                analyze(self.service)


def _opened(inputs: Iterable[Input]) -> Iterator[Source]:
    for given in inputs:
        with ExitStack() as stack:
            name, stream = _open(given, stack)
            # A file's name may not be valid Unicode, and it ends up in messages and the history.
            printable = name.encode(errors="replace").decode()
            yield stack.enter_context(rewindable(printable, stream))


def _open(given: Input, stack: ExitStack) -> tuple[str, IO[bytes]]:
    if isinstance(given, tuple):
        return given
    if isinstance(given, Mapping):
        return "metadata.json", BytesIO(msgspec.json.encode(given))
    if given == "-":
        return "standard input", sys.stdin.buffer
    try:
        return fspath(given), stack.enter_context(Path(given).open("rb"))
    except OSError as error:
        raise InputError(fspath(given), str(error.strerror).lower()) from None
