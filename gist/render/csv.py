"""Items as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")


def lines(columns: Iterable[Sequence[Any]], *, escape_formulas: bool) -> bytes:
    """The rows of a table that is given column by column."""
    text = io.StringIO()
    cells = [_cells(column, escape_formulas) for column in columns]
    rows: Iterable[Sequence[Any]] = zip(*cells, strict=True)
    if len(cells) == 1:
        # The writer would quote a line's only cell when it is empty.
        rows = (() if row[0] in (None, "") else row for row in rows)
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _cells(column: Sequence[Any], escape_formulas: bool) -> Sequence[Any]:
    """Most columns hold only integers or harmless text, which the writer takes as they are."""
    types = set(map(type, column)) - {type(None)}
    if types <= {int}:
        return column
    if types == {str} and not (escape_formulas and any(map(_FORMULA.match, filter(None, column)))):
        return column
    return [_cell(value, escape_formulas) for value in column]


def _cell(value: Any, escape_formulas: bool) -> str:
    if isinstance(value, msgspec.Raw):
        text = bytes(value).decode()
        if not text.startswith(("[", '"')):
            return text
        value = msgspec.json.decode(text)
    if value is None or value == []:
        return ""
    if isinstance(value, list):
        return _cell(value[0], escape_formulas) if len(value) == 1 else f"({len(value)} elements)"
    if not isinstance(value, str):
        return msgspec.json.encode(value).decode()
    # A leading apostrophe makes a spreadsheet take the cell as text.
    is_formula = _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value)
    return "'" + value if is_formula and escape_formulas else value
