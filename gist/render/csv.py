"""Items as CSV."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

import msgspec

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def lines(columns: Iterable[Sequence[Any]], *, escape_formulas: bool) -> bytes:
    """The rows of a table. Going column by column, most cells need no look of their own."""
    cells = [_quoted(_texts(column, escape_formulas)) for column in columns]
    return "\r\n".join([*map(",".join, zip(*cells, strict=True)), ""]).encode()


def _texts(column: Sequence[Any], escape_formulas: bool) -> Sequence[str]:
    types = set(map(type, column))
    if types and types <= {int, float, bool, type(None)}:
        return msgspec.json.encode(column)[1:-1].decode().replace("null", "").split(",")
    if types <= {str, type(None)}:
        starts = set(map(itemgetter(0), filter(None, column))) if escape_formulas else ()
        if not any(start.isspace() or _FORMULA.match(start) for start in starts):
            return column if types == {str} else [text or "" for text in column]
    return [_cell(value, escape_formulas) for value in column]


def _quoted(texts: Sequence[str]) -> Sequence[str]:
    joined, needs_quotes = "".join(texts), _NEEDS_QUOTES.search
    if any(mark in joined for mark in '"\r\n'):
        return ['"' + t.replace('"', '""') + '"' if needs_quotes(t) else t for t in texts]
    return [f'"{text}"' if "," in text else text for text in texts] if "," in joined else texts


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
