"""Reads inside JSON and arrays, alike on both databases."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from gist.db.dialects import Expression, JsonText, Text, as_text, by_dialect, constant

_INDEX = re.compile(r"0|[1-9][0-9]{0,8}")
#: No JSON writer escapes these, and SQLite's paths compare names without undoing escapes.
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_ -]*")


class Elements:
    """A table with a row for each element of an array, or one row for any other JSON value.

    `string`, `number` and `boolean` are NULL for an element of another type.
    """

    def __init__(self, node: Expression) -> None:
        in_brackets = constant("[").concat(node).concat(constant("]"))
        sqlite = sa.case((sa.func.json_type(node) == constant("array"), node), else_=in_brackets)
        is_array = sa.func.jsonb_typeof(node) == constant("array")
        postgresql = sa.case((is_array, node), else_=sa.func.jsonb_build_array(node))
        each: Any = by_dialect(sa.func.json_each(sqlite), sa.func.jsonb_array_elements(postgresql))
        self.table = each.table_valued("value", "type", joins_implicitly=True)
        self._value, self._type = self.table.c.value, self.table.c.type

    @property
    def node(self) -> Expression:
        return by_dialect(_sqlite_json(self.table), self._value, sa.Text)

    @property
    def string(self) -> Expression:
        sqlite = sa.case((self._type == constant("text"), self._value))
        text = self._value.op("#>>", return_type=sa.Text)(constant("{}"))
        return by_dialect(sqlite, self._if("string", text).collate("C"), Text)

    @property
    def number(self) -> Expression:
        sqlite = sa.case((_among(self._type, "integer", "real"), self._value))
        return by_dialect(sqlite, self._if("number", sa.cast(self._value, sa.Numeric)), sa.Numeric)

    @property
    def boolean(self) -> Expression:
        """As the text `true` or `false`."""
        sqlite = sa.case((_among(self._type, "true", "false"), self._type))
        return by_dialect(sqlite, self._if("boolean", as_text(self._value)).collate("C"), Text)

    def _if(self, type_: str, value: Expression) -> Expression:
        return sa.case((sa.func.jsonb_typeof(self._value) == constant(type_), value))


class Inside:
    """What names lead to in JSON text. A name goes through each element of an array.

    Select from `tables` to get a row for each `node` that is reached.
    """

    def __init__(self, text: Expression, names: Sequence[str] = ()) -> None:
        # Others may have put anything in a SQLite column.
        valid = (
            text if isinstance(text.type, JsonText) else sa.case((sa.func.json_valid(text), text))
        )
        self.node = by_dialect(valid, sa.cast(text, JSONB), sa.Text)
        self.tables: list[sa.FromClause] = []
        for name in names:
            holder = self.node if _INDEX.fullmatch(name) else self.elements().node
            self.node = _member(holder, name)

    def elements(self) -> Elements:
        """Those of `node`. Their table is added to `tables`."""
        found = Elements(self.node)
        self.tables.append(found.table)
        return found

    @property
    def json(self) -> Expression:
        """The node as JSON text; NULL for JSON's null."""
        return sa.func.nullif(as_text(self.node), constant("null"), type_=sa.Text)

    @property
    def is_empty(self) -> Expression:
        return _among(self.json, '""', "[]", "{}")

    def select(self, column: Expression) -> sa.Select[Any]:
        return sa.select(column).select_from(*self.tables).correlate_except(None)

    def any(self, condition: Expression) -> Expression:
        return self.select(sa.literal_column("1")).where(condition).exists()


def _member(node: Expression, name: str) -> Expression:
    if _PLAIN_NAME.fullmatch(name):
        sqlite: Expression = node.op("->")(constant(f'$."{name}"'))
    else:
        each = sa.func.json_each(node).table_valued("key", "value", "type")
        found = sa.select(_sqlite_json(each)).where(as_text(each.c.key) == constant(name))
        sqlite = found.correlate_except(each).scalar_subquery()
    operator, step = ("#>", f"{{{name}}}") if _INDEX.fullmatch(name) else ("->", name)
    return by_dialect(sqlite, node.op(operator)(constant(step)), sa.Text)


def _sqlite_json(each: sa.FromClause) -> Expression:
    """The JSON text of a row of `json_each`, which gives scalars as SQL values."""
    value, type_ = each.c.value, each.c.type
    largest = sa.literal_column("1e308", sa.Double)  # Infinity would be no JSON.
    return sa.case(
        (_among(type_, "object", "array"), value),
        (type_ == constant("text"), sa.func.json_quote(value)),
        (
            _among(type_, "integer", "real"),
            sa.func.quote(sa.func.max(-largest, sa.func.min(value, largest))),
        ),
        else_=type_,
    )


def _among(value: Expression, *texts: str) -> Expression:
    return value.in_([constant(text) for text in texts])
