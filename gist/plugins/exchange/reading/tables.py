"""Rows of text, whether from a CSV file or from a sheet of a workbook."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from gist.plugins.exchange.reading.decoding import as_text
from gist.plugins.exchange.reading.headings import fold, known_headings
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.sources import Source
from gist.plugins.types import InputError, Place

DELIMITERS = ",;\t|"
#: The headings are looked for in this many rows.
TOP_ROWS = 60
SAMPLE_ROWS = 1000
SAMPLE_CHARACTERS = 1 << 18
INVISIBLE = re.compile("[\ufeff\u200b\x1a]")

Row = list[str]

# A district's outline is one cell, and far longer than the module's default of 128 kB.
csv.field_size_limit(2**31 - 1)


@dataclass(frozen=True)
class Table:
    name: str
    #: Reads all rows from the top, each time that it is called.
    rows: Callable[[], Iterator[Row]]
    #: The first rows.
    sample: list[Row]
    delimiter: str = ","

    def place(self, number: int, index: int = 0) -> Place:
        return Place(self.name, number, index, "row")


class BadRow(InputError):
    """A fault in one row, which leaves the other rows usable."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place, cause)
        self.cause = cause


def given_headings(options: ReadOptions) -> dict[str, str]:
    return {fold(heading): target for heading, target in options.columns.items()}


def csv_table(source: Source, encoding: str, options: ReadOptions) -> Table:
    with as_text(source, encoding) as text:
        lines = list(islice(text, TOP_ROWS))
        lines += text.readlines(SAMPLE_CHARACTERS)[: SAMPLE_ROWS - TOP_ROWS]
    given = {fold(each): each for each in options.levels} | given_headings(options)
    delimiter = max(DELIMITERS, key=lambda each: _fitness(lines[:TOP_ROWS], each, given))

    def rows() -> Iterator[Row]:
        number = 1
        with as_text(source, encoding) as text:
            try:
                for row in _rows_of(text, delimiter):
                    yield row
                    number += 1
            except csv.Error as error:
                cause = f"a quoted cell is cut off or not closed properly ({error})"
                raise InputError(Place(source.name, number, unit="row"), cause) from None

    return Table(source.name, rows, list(_rows_of(lines, delimiter, strict=False)), delimiter)


def trimmed(row: Row) -> Row:
    cells = list(map(str.strip, row))
    if INVISIBLE.search("".join(cells)):
        return [cell.strip("\ufeff\u200b\x1a") for cell in cells]
    return cells


def _rows_of(lines: Iterable[str], delimiter: str, strict: bool = True) -> Iterator[Row]:
    # The csv module skips spaces before an opening quote, but not after a closing one.
    padding = re.compile(f'(?<!")("(?:"")*) +(?={re.escape(delimiter)}|$)')
    tidied = (padding.sub(r"\1", line) if '" ' in line else line for line in lines)
    rows = csv.reader(tidied, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return map(trimmed, rows)


def _fitness(lines: list[str], delimiter: str, given: Mapping[str, str]) -> tuple[int, int, int]:
    """Known headings count most, then how many rows agree on a width, then that width."""
    rows = [row for row in _rows_of(lines, delimiter, strict=False) if any(row)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, agreeing = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    headings = max((len(known_headings(row, given)) for row in rows if row[1:]), default=0)
    return headings, agreeing, width
