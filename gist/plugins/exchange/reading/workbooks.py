"""Finds the list in a spreadsheet workbook."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from gist.plugins.exchange.reading.dhis2_formats import recognise_format
from gist.plugins.exchange.reading.headings import known_headings, name_key
from gist.plugins.exchange.reading.layout import detect_layout
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.recognition import require_units
from gist.plugins.exchange.reading.sources import CHUNK, Source, damage_reported
from gist.plugins.exchange.reading.tables import SAMPLE_ROWS, Row, Table, given_headings, trimmed
from gist.plugins.types import InputError, TooLargeError, Warnings, quoted

MOST_UNPACKED = 1 << 30
MOST_SECONDS = 600
CONVERTER = Path(__file__).with_name("workbook_process.py")


def read_sheets(source: Source, options: ReadOptions, warnings: Warnings) -> Iterator[Table]:
    """The sheets to import. Each can be read until the next is asked for."""
    limit = options.size_limit or MOST_UNPACKED
    _require_bounded(source, limit)
    with tempfile.TemporaryDirectory(prefix="gist-workbook-") as folder:
        sheets = _convert(source, Path(folder), limit)
        tables = {
            name: _table(f"{source.name}, sheet {quoted(name)}", Path(folder, str(number)))
            for number, (name, _) in enumerate(sheets)
        }
        if options.sheets:
            yield from (_named(source, tables, name) for name in options.sheets)
            return
        filled = {name: tables[name] for name, shown in sheets if shown and tables[name].sample}
        chosen = _holding_a_list(source, filled, options)
        for name in filled:
            if name != chosen:
                warnings.add("a sheet is not read (--sheet names it)", filled[name].name)
        yield filled[chosen]


def _require_bounded(source: Source, limit: int) -> None:
    if source.start(2) == b"PK":
        with damage_reported(source.name), zipfile.ZipFile(source.stream) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise TooLargeError(source.name, f"unpacks to more than the limit of {limit} bytes")


def _convert(source: Source, folder: Path, limit: int) -> list[tuple[str, bool]]:
    """Each sheet's name and whether it is visible. Its rows are in the file of its number."""
    source.stream.seek(0)
    with (folder / "workbook").open("wb") as copy:
        shutil.copyfileobj(source.stream, copy, CHUNK)
    command = [sys.executable, "-P", str(CONVERTER), str(folder), str(limit)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=MOST_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise TooLargeError(source.name, "the workbook takes too long to read") from None
    answer = json.loads(done.stdout) if done.returncode == 0 else {}
    if "error" in answer:
        cause = f"can't be read as a spreadsheet workbook ({answer['error']})"
        raise InputError(source.name, f"{cause}; save the sheet as CSV")
    if "sheets" not in answer:
        cause = "the workbook is damaged, or has too many cells; save the sheet as CSV"
        raise TooLargeError(source.name, cause)
    return [(name, is_visible) for name, is_visible in answer["sheets"]]


def _table(name: str, path: Path) -> Table:
    def rows() -> Iterator[Row]:
        with path.open(encoding="ascii") as lines:
            yield from (trimmed(json.loads(line)) for line in lines)

    return Table(name, rows, list(islice(rows(), SAMPLE_ROWS)))


def _named(source: Source, tables: dict[str, Table], wanted: str) -> Table:
    for name, table in tables.items():
        if name_key(name) == name_key(wanted):
            return table
    names = ", ".join(map(quoted, tables))
    raise InputError(source.name, f"has no sheet {quoted(wanted)}; its sheets are {names}")


def _holding_a_list(source: Source, tables: dict[str, Table], options: ReadOptions) -> str:
    if not tables:
        raise InputError(source.name, "the workbook is empty")
    scores = {name: _score(table, options) for name, table in tables.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        names = ", ".join(map(quoted, best))
        raise InputError(source.name, f"say with --sheet which to read of the sheets {names}")
    return best[0]


def _score(table: Table, options: ReadOptions) -> int:
    """A summary or a legend beside the list has fewer headings that mean something."""
    if recognise_format(table):
        return 2
    try:
        layout = detect_layout(table, options, Warnings())
        require_units(table, layout)
    except InputError:
        return 0
    return 1 + len(known_headings(layout.headings, given_headings(options)))
