"""Writes each sheet of a workbook as lines of JSON. It runs as a process of its own.

The reader makes room for every cell up to a sheet's last, and ends its process if there is none.
So a small file with one far cell would take the server with it.
"""

import json
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any
from xml.parsers import expat

#: The memory that the process may use, beyond a multiple of the limit on the unpacked size.
LEAST_MEMORY = 1 << 29

#: The first row, the last row and the first column of merged cells.
Merged = tuple[int, int, int]


def convert(folder: Path, limit: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    path, sheets = folder / "workbook", list[tuple[str, bool]]()
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
    spans = _spans_in_ods(path)
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        merged = [(top, end, left) for (top, left), (end, _) in sheet.merged_cell_ranges or ()]
        with (folder / str(len(sheets))).open("w", encoding="ascii") as lines:
            for row in _rows(sheet, merged + spans[about.name]) if sheet.start else ():
                limit -= lines.write(json.dumps(row) + "\n")
                if limit < 0:
                    return {}
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible))
    return {"sheets": sheets}


def _rows(sheet: Any, merged: list[Merged]) -> Iterator[list[str]]:
    """Cells merged downwards each get the value. Those merged across hold a title, and don't."""
    starts = defaultdict(list)
    for top, end, column in merged:
        starts[top].append((end, column - sheet.start[1]))
    running: dict[int, tuple[int, str]] = {}
    for number, values in enumerate(sheet.iter_rows()):
        row = [_text(value) for value in values]
        for column, (end, text) in running.items():
            if number <= end:
                row[column] = text
        for end, column in starts.get(number, ()):
            if 0 <= column < len(row):
                running[column] = (end, row[column])
        yield row


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, date) else str(value)


def _spans_in_ods(path: Path) -> defaultdict[str, list[Merged]]:
    """The reader doesn't tell the merged cells of this format."""
    spans: defaultdict[str, list[Merged]] = defaultdict(list)
    sheet, row, next_row, column = "", 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, next_row, column
        if tag == "table:table":
            sheet, next_row = attributes.get("table:name", ""), 0
        elif tag == "table:table-row":
            row, column = next_row, 0
            next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                spans[sheet].append((row, row + height - 1, column))
            column += int(attributes.get("table:number-columns-repeated", 1))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        parser.ParseFile(archive.open("content.xml"))
    return spans


def main(folder: str, limit: str) -> None:
    # Windows has no such limits, and macOS refuses this one.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (LEAST_MEMORY + 2 * int(limit),) * 2)
    try:
        answer = convert(Path(folder), int(limit))
    except MemoryError:
        answer = {}
    except Exception as error:
        answer = {"error": str(error)[:200]}
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
