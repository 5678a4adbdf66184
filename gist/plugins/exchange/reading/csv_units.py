"""Reads a CSV list of organisation units as the objects that a JSON export would hold."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gist.plugins.exchange.reading.csv_dates import DateColumn
from gist.plugins.exchange.reading.csv_layout import Layout, Row, detect_layout, rows_of
from gist.plugins.exchange.reading.decoding import as_text
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.sources import Source
from gist.plugins.types import (
    UNITS,
    Coded,
    InputError,
    Listing,
    Place,
    Record,
    Warnings,
    is_uid,
    quoted,
)

SAMPLE_LINES = 60
DATES = ("openingDate", "closedDate")
# Where free text is not expected, these can only mean that there is no value.
BLANKS = {"null", "n/a", "#n/a", "na", "none", "nan", "-", "\\n"}
NOT_TEXT = {"id", "coordinates", "latitude", "longitude", *DATES}
DEGREES = re.compile(r"[+-]?\d{1,3}(\.\d+)?(e[+-]?\d+)?", re.IGNORECASE)
FOOTER = re.compile(r"((grand |sub-?)?totals?|sum)\W*\d*$|(source|notes?)\s*:|\W+$", re.IGNORECASE)

# A district's outline is one cell, and far longer than the module's default of 128 kB.
csv.field_size_limit(2**31 - 1)


def read_csv(
    source: Source, encoding: str, options: ReadOptions, warnings: Warnings
) -> Iterator[Record | Listing]:
    with as_text(source, encoding) as text:
        layout = detect_layout(source.name, list(islice(text, SAMPLE_LINES)), options, warnings)
    dates = {
        name: DateColumn(name, options.date_order, warnings)
        for name in DATES
        if name in layout.properties
    }
    if dates and not options.date_order:
        for place, cells in _cells(source, encoding, layout):
            for name, column in dates.items():
                if text_of_date := cells.get(name):
                    column.observe(text_of_date, place)
    yield Listing(UNITS)
    for place, cells in _cells(source, encoding, layout):
        if _is_footer(cells):
            warnings.add("a total or a note under the table is skipped", place)
        else:
            yield Record(UNITS, _unit(cells, dates, place), place, partial=True)


def _is_footer(cells: dict[str, str | None]) -> bool:
    identified = cells.get("id") or cells.get("code") or cells.get("parent")
    return not identified and FOOTER.match(cells.get("name") or "") is not None


def _cells(
    source: Source, encoding: str, layout: Layout
) -> Iterator[tuple[Place, dict[str, str | None]]]:
    """Each unit's cells by property, with None for an empty one."""
    number = index = 0
    with as_text(source, encoding) as text:
        try:
            for number, row in enumerate(rows_of(text, layout.delimiter), 1):
                # Lists that were pasted together repeat their header.
                if number > layout.skipped and any(row) and row != layout.headings:
                    place = Place(source.name, number, index, "row")
                    yield place, _by_property(row, layout, place)
                    index += 1
        except csv.Error as error:
            cause = f"a quoted cell is cut off or not closed properly ({error})"
            raise InputError(Place(source.name, number + 1, unit="row"), cause) from None


def _by_property(row: Row, layout: Layout, place: Place) -> dict[str, str | None]:
    cells: dict[str, str | None] = dict.fromkeys(
        filter(None, layout.properties[: len(layout.headings)])
    )
    for column, cell in enumerate(row):
        name = layout.properties[column] if column < len(layout.properties) else None
        if name:
            is_blank = not cell or (name in NOT_TEXT and cell.lower() in BLANKS)
            cells[name] = cells.get(name) or (None if is_blank else cell)
        elif cell and column < len(layout.properties):
            cells[f"column{column + 1}"] = cell
        elif cell:
            raise InputError(
                place,
                f"{quoted(cell)} is in column {column + 1}, beyond the last heading; put quotes "
                f"around a value that contains {quoted(layout.delimiter)}",
            )
    return cells


def _unit(
    cells: dict[str, str | None], dates: dict[str, DateColumn], place: Place
) -> dict[str, Any]:
    unit: dict[str, Any] = dict(cells)
    if (uid := cells.get("id")) and not is_uid(uid):
        raise InputError(
            place,
            f"{quoted(uid)} is not a uid (a letter, then 10 letters or digits); if the column "
            "holds codes, say so with --column HEADING=code",
        )
    for name, column in dates.items():
        if text := cells.get(name):
            unit[name] = column.read(text, place)
    if parent := cells.get("parent"):
        unit["parent"] = (
            None if parent.lower() in BLANKS - {"na"} else Coded(parent, only_code=False)
        )
    if "latitude" in cells and "longitude" in cells:
        point = _point(unit.pop("longitude"), unit.pop("latitude"), place)
        unit["coordinates"] = cells.get("coordinates") or point
    return unit


def _point(longitude: str | None, latitude: str | None, place: Place) -> list[float] | None:
    if not longitude and not latitude:
        return None
    if not longitude or not latitude:
        raise InputError(place, "has only one of latitude and longitude; give both or neither")
    return [_degrees("longitude", longitude, 180, place), _degrees("latitude", latitude, 90, place)]


def _degrees(name: str, text: str, most: int, place: Place) -> float:
    plain = text.replace(",", ".").replace("−", "-").rstrip("°")
    if not DEGREES.fullmatch(plain) or abs(float(plain)) > most:
        cause = f"{name} {quoted(text)} is not a decimal number from -{most} to {most}"
        raise InputError(place, cause)
    return float(plain)
