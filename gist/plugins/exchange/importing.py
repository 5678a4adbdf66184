"""One import from start to end: read everything, then write it in one transaction."""

import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from io import BytesIO
from os import PathLike, fspath
from pathlib import Path
from typing import IO, Any

import msgspec

from gist import ApiError, Caller, Service
from gist.plugins.exchange.matching.context import Context
from gist.plugins.exchange.matching.features import read_layer
from gist.plugins.exchange.matching.groups import Groups
from gist.plugins.exchange.matching.known import Known
from gist.plugins.exchange.matching.objects import read_objects
from gist.plugins.exchange.matching.units import read_units
from gist.plugins.exchange.reading import Layer, read
from gist.plugins.exchange.reading.dhis2_formats import UNIT_KEY
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.recognition import class_key_of
from gist.plugins.exchange.reading.sources import Source, Unpacker, is_archive, rewindable
from gist.plugins.exchange.reading.tables import Row, Table
from gist.plugins.types import ADMIN, Batch, InputError, Listing, Record, Report, Rules

#: A path, `-` for standard input, a name and an open file, or the JSON document itself.
Input = str | PathLike[str] | tuple[str, IO[bytes]] | Mapping[str, Any]
#: Is told what is being done, how much of it is done, and of how much.
Progress = Callable[[str, int, int], None]

PROGRESS_EVERY = 2000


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
    caller: Caller = ADMIN
    at: datetime | None = None
    progress: Progress = lambda _label, _done, _total: None

    def run(self, inputs: Sequence[Input]) -> Report:
        """Refused objects are in the report. An input that can't be read raises InputError."""
        try:
            with closing(Batch(self.service, self.rules)) as batch:
                source = self._read(inputs, batch)
                self.progress("Checking", 0, len(batch))

                def progress(done: int) -> None:
                    self.progress(
                        "Writing" if done < len(batch) else "Committing", done, len(batch)
                    )

                return batch.write(caller=self.caller, source=source, at=self.at, progress=progress)
        except (OSError, sqlite3.OperationalError) as error:
            raise ApiError(503, f"The input or a temporary file failed: {error}") from error

    def _read(self, inputs: Sequence[Input], batch: Batch) -> str:
        """Returns the names of the inputs."""
        unpacker = Unpacker(batch.report.warnings, self.options.size_limit)
        names = []
        with closing(Known(self.service)) as known:
            context = Context(known, Groups(known), self.options, self.rules, batch.report)
            for source in _opened(inputs):
                names.append(Path(source.name).name)
                context.has_several_files |= bool(inputs[1:] or self.options.sheets[1:])
                context.has_several_files |= is_archive(source)
                for file in unpacker.files(source):
                    self._read_file(file, batch, context)
            batch.begin_file()
            for record in context.groups.records():
                batch.add(record)
        return ", ".join(names)

    def _read_file(self, file: Source, batch: Batch, context: Context) -> None:
        size, objects, report = file.size, 0, batch.report
        refused = report.refused

        def show_progress() -> None:
            self.progress(f"Reading {Path(file.name).name}", file.stream.tell(), size)

        batch.begin_file()
        for item in self._items(file, context, show_progress):
            if isinstance(item, Record):
                objects += 1
                if context.has_several_files:
                    context.known.note(item)
            batch.add(item)
            if objects % PROGRESS_EVERY == 1:
                show_progress()
        if not objects and self.rules.lenient and report.refused == refused:
            report.warnings.add("a file holds no objects", file.name)

    def _items(
        self, file: Source, context: Context, show_progress: Callable[[], None]
    ) -> Iterator[Record | Listing]:
        for item in read(file, self.options, context.report.warnings):
            if isinstance(item, Layer):
                yield from read_layer(item, context)
            elif isinstance(item, Table):
                table = replace(item, rows=partial(_watched, item, show_progress))
                key = class_key_of(table, self.options)
                is_units = key == UNIT_KEY
                yield from (
                    read_units(table, context) if is_units else read_objects(table, key, context)
                )
            else:
                yield item


def _watched(table: Table, show_progress: Callable[[], None]) -> Iterator[Row]:
    for number, row in enumerate(table.rows()):
        if number % PROGRESS_EVERY == 0:
            show_progress()
        yield row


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
