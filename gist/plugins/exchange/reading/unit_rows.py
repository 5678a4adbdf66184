"""The rows of a list of organisation units, as the objects that a JSON export would hold."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from gist.plugins.exchange.reading.dates import DateColumn
from gist.plugins.exchange.reading.layout import DATES, Layout
from gist.plugins.exchange.reading.tables import BadRow, Row, Table
from gist.plugins.types import Coded, Place, Warnings, is_uid, quoted

# Where free text is not expected, these can only mean that there is no value.
BLANKS = {"null", "n/a", "#n/a", "na", "none", "nan", "-", "\\n"}
#: `NA` is also a code, and the name of a place.
NO_NAME = BLANKS - {"na"} | {"not set", "n.a.", "--"}
NOT_TEXT = {"id", "coordinates", "latitude", "longitude", *DATES}
DEGREES = re.compile(r"[+-]?\d{1,3}(\.\d+)?(e[+-]?\d+)?", re.IGNORECASE)
WITH_HEMISPHERE = re.compile(
    r"([NSEW]?)\s*(\d{1,3}(?:\.\d+)?)\s*[°º]?\s*(?:([0-5]?\d(?:\.\d+)?)\s*['′’])?"
    r"\s*(?:([0-5]?\d(?:\.\d+)?)\s*(?:[\"″”]|''))?\s*([NSEW]?)"
)
FOOTER = re.compile(r"((grand |sub-?)?totals?|sum)\W*\d*$|(source|notes?)\s*:|\W+$", re.IGNORECASE)

#: By property, with None for an empty cell.
Cells = dict[str, Any]


def cells_of(
    table: Table, layout: Layout, warnings: Warnings, refuse: Callable[[Place, str], None]
) -> Iterator[tuple[Place, Cells]]:
    names = [name or f"column{at + 1}" for at, name in enumerate(layout.properties)]
    named = [(at, name) for at, name in enumerate(layout.properties) if name]
    empty: Cells = dict.fromkeys(name for at, name in named if at < len(layout.headings))
    is_plain = len(empty) == len(names) == len(layout.headings)
    no_text = NOT_TEXT.intersection([*names, *layout.copies])
    name_heading, index = layout.heading_of("name"), 0
    for number, row in enumerate(table.rows(), 1):
        # Lists that were pasted together repeat their header.
        if number <= layout.skipped or not any(row) or row == layout.headings:
            continue
        place = Place(table.name, number, index, "row")
        index += 1
        if any(row[len(names) :]):
            refuse(place, _overflow(row, len(names), table.delimiter))
            continue
        if is_plain and len(row) >= len(names):
            cells: Cells = {name: cell or None for name, cell in zip(names, row, strict=False)}
        else:
            cells = empty | _uneven(row, names, layout)
        for name, source in layout.copies.items():
            cells[name] = cells[source]
        for name in no_text:
            if (cell := cells.get(name)) and cell.lower() in BLANKS:
                cells[name] = None
        if not cells.get("name") and not any(map(str.isalnum, "".join(row))):
            continue
        if number == layout.skipped + 1 and layout.levels and cells["name"] == name_heading:
            warnings.add("a second row of headings is skipped", place)
        elif _is_footer(cells, layout):
            warnings.add("a total or a note under the table is skipped", place)
        else:
            yield place, cells


def fill_down(cells: Cells, above: Cells, layout: Layout) -> Cells:
    """Fills the empty level cells at a row's start from the row above. Returns a copy."""
    for level in layout.levels:
        if cells[level.name]:
            break
        for name in filter(None, (level.name, level.code, level.id)):
            cells[name] = cells[name] or above.get(name)
    return dict(cells)


def _uneven(row: Row, names: list[str], layout: Layout) -> Cells:
    cells: Cells = {}
    for name, known, cell in zip(names, layout.properties, row, strict=False):
        if cell or known:
            cells[name] = cells.get(name) or cell or None
    return cells


def _overflow(row: Row, width: int, delimiter: str) -> str:
    column = next(at for at in range(width, len(row)) if row[at])
    return (
        f"{quoted(row[column])} is in column {column + 1}, beyond the last heading; put quotes "
        f"around a value that contains {quoted(delimiter)}"
    )


def _is_footer(cells: Cells, layout: Layout) -> bool:
    if cells.get("id") or cells.get("code") or cells.get("parent"):
        return False
    if name := cells.get("name"):
        return FOOTER.match(name) is not None
    return any(FOOTER.match(cells[level.name] or "") for level in layout.levels)


def unit_of(
    cells: Cells, dates: dict[str, DateColumn], place: Place, warnings: Warnings
) -> dict[str, Any]:
    """The cells are used up."""
    if not cells.get("name"):
        raise BadRow(place, "`name` is missing")
    if (uid := cells.get("id")) and not is_uid(uid):
        raise BadRow(
            place,
            f"{quoted(uid)} is not a uid (a letter, then 10 letters or digits); if the column "
            "holds codes, say so with --column HEADING=code",
        )
    for name, column in dates.items():
        if text := cells.get(name):
            cells[name] = column.read(text, place)
    if parent := cells.get("parent"):
        itself = uid if parent == cells["name"] else None
        cells["parent"] = None if parent.lower() in NO_NAME else Coded(parent, False, itself)
    if "latitude" in cells and "longitude" in cells:
        point = _point(cells.pop("longitude"), cells.pop("latitude"), place)
        if point == [0, 0]:
            warnings.add("the position 0, 0 is taken as no position", place)
            point = None
        if cells.get("coordinates"):
            return cells
        # A stated None also clears the text that an earlier import may have kept.
        cells["coordinates"] = None
        cells["geometry"] = point and {"type": "Point", "coordinates": point}
    return cells


def _point(longitude: str | None, latitude: str | None, place: Place) -> list[float] | None:
    if not longitude and not latitude:
        return None
    if not longitude or not latitude:
        raise BadRow(place, "has only one of latitude and longitude; give both or neither")
    return [_degrees("longitude", longitude, 180, place), _degrees("latitude", latitude, 90, place)]


def _degrees(name: str, text: str, most: int, place: Place) -> float:
    plain = text.replace(",", ".").replace("−", "-").rstrip("°")
    number = float(plain) if DEGREES.fullmatch(plain) else _with_hemisphere(plain, most)
    if number is None or abs(number) > most:
        raise BadRow(place, f"{name} {quoted(text)} is not a decimal number from -{most} to {most}")
    return number


def _with_hemisphere(text: str, most: int) -> float | None:
    """Reads `8°6'14"N` and `11.42 W`."""
    found = WITH_HEMISPHERE.fullmatch(text.upper())
    side = found[1] + found[5] if found else ""
    if not found or side not in (("N", "S") if most == 90 else ("E", "W")):
        return None
    degrees = round(float(found[2]) + float(found[3] or 0) / 60 + float(found[4] or 0) / 3600, 7)
    return -degrees if side in "SW" else degrees
