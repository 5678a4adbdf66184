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


def lines(rows: Iterable[Sequence[Any]], *, escape_formulas: bool) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    cells = ([_cell(value, escape_formulas) for value in row] for row in rows)
    # The writer would quote a line's only cell when it is empty.
    writer.writerows([] if row == [""] else row for row in cells)
    return text.getvalue().encode()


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
