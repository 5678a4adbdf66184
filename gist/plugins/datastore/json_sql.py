"""JSON in SQL: everything in the data store that SQLite and PostgreSQL spell differently."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import msgspec
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from gist import Database, Expression, Text, by_dialect, constant
from gist.plugins.datastore.paths import Path, index_of

#: A column of JSON. It is written through `from_text` and read through `to_text`.
Document = sa.Text().with_variant(postgresql.JSONB(), "postgresql")


def from_text(text: Expression) -> Expression:
    return by_dialect(text, sa.cast(text, postgresql.JSONB), sa.Text)


def to_text(document: Expression) -> Expression:
    return by_dialect(document, sa.cast(document, sa.Text), sa.Text)


def quoted(text: Expression) -> Expression:
    """The JSON text of a SQL string."""
    return by_dialect(sa.func.json_quote(text), sa.cast(sa.func.to_json(text), sa.Text), sa.Text)


def number_from(text: Expression) -> Expression:
    """Digits read by the same code as stored numbers, so that both are rounded alike."""
    return by_dialect(text.op("->>")(constant("$")), sa.cast(text, sa.Numeric), sa.Numeric)


def any_member(
    document: Expression, condition: Callable[[Expression, Expression], Expression]
) -> Expression:
    """Whether an object of strings has a member whose name and value meet the condition."""

    def among(each: Any) -> Expression:
        members = each(document).table_valued("key", "value")
        found = sa.select(members.c.key).where(condition(members.c.key, members.c.value))
        return found.correlate_except(members).exists()

    return by_dialect(among(sa.func.json_each), among(sa.func.jsonb_each_text), sa.Boolean)


def insert_into(table: sa.Table, database: Database) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can have an ON CONFLICT clause."""
    return sqlite.insert(table) if database.is_sqlite else postgresql.insert(table)


@dataclass(frozen=True, eq=False)
class Node:
    """What is at a path in a document. Every expression is NULL where the path leads nowhere.

    `string`, `number` and `boolean` are also NULL for a value of another type, so that no
    comparison with them holds there, and no negated one either.
    """

    document: Expression
    path: Path

    @property
    def json(self) -> Expression:
        """The value as JSON text."""
        return by_dialect(self._sqlite("->"), sa.cast(self._jsonb, sa.Text), sa.Text)

    @property
    def type(self) -> Expression:
        """`null`, `boolean`, `number`, `string`, `array` or `object`."""
        names = dict.fromkeys(("true", "false"), "boolean") | {"text": "string"}
        names |= dict.fromkeys(("integer", "real"), "number")
        whens = {constant(given): constant(name) for given, name in names.items()}
        renamed = sa.case(whens, value=self._sqlite_type, else_=self._sqlite_type)
        return by_dialect(renamed, self._jsonb_type, sa.Text)

    @property
    def is_null(self) -> Expression:
        return by_dialect(self._sqlite_type, self._jsonb_type, sa.Text) == constant("null")

    @property
    def is_empty(self) -> Expression:
        empty = [constant(text) for text in ('""', "[]", "{}")]
        as_jsonb = [sa.cast(text, postgresql.JSONB) for text in empty]
        return by_dialect(self._sqlite("->").in_(empty), self._jsonb.in_(as_jsonb), sa.Boolean)

    @property
    def string(self) -> Expression:
        return by_dialect(
            _when(self._sqlite_type, {"text": self._sqlite("->>")}),
            _when(self._jsonb_type, {"string": self._jsonb_text}).collate("C"),
            Text,
        )

    @property
    def number(self) -> Expression:
        numeric = self._sqlite_type.in_([constant("integer"), constant("real")])
        return by_dialect(
            sa.case((numeric, self._sqlite("->>"))),
            _when(self._jsonb_type, {"number": sa.cast(self._jsonb, sa.Numeric)}),
            sa.Numeric,
        )

    @property
    def boolean(self) -> Expression:
        return by_dialect(
            _when(self._sqlite_type, {"true": sa.true(), "false": sa.false()}),
            _when(self._jsonb_type, {"boolean": sa.cast(self._jsonb, sa.Boolean)}),
            sa.Boolean,
        )

    @property
    def text(self) -> Expression:
        """A string's content, or the JSON text of a number or boolean."""
        textless = dict.fromkeys(("null", "array", "object"), sa.null())
        strings = {"text": self._sqlite("->>")}
        return by_dialect(
            _when(self._sqlite_type, strings | textless, self._sqlite("->")),
            _when(self._jsonb_type, textless, self._jsonb_text).collate("C"),
            Text,
        )

    @cached_property
    def _jsonb(self) -> Expression:
        node = self.document
        for segment in self.path:
            # `#>` takes digits as an index or a name, but would count `-1` from an array's end.
            if index_of(segment) is None:
                node = node.op("->", return_type=sa.Text)(constant(segment))
            else:
                node = node.op("#>", return_type=sa.Text)(constant(f"{{{segment}}}"))
        return node

    @cached_property
    def _jsonb_type(self) -> Expression:
        return sa.func.jsonb_typeof(self._jsonb)

    @property
    def _jsonb_text(self) -> Expression:
        return self._jsonb.op("#>>", return_type=sa.Text)(constant("{}"))

    def _sqlite(self, operator: str) -> Expression:
        return self.document.op(operator, return_type=sa.Text)(self._sqlite_path)

    @cached_property
    def _sqlite_type(self) -> Expression:
        return sa.func.json_type(self.document, self._sqlite_path)

    @cached_property
    def _sqlite_path(self) -> Expression:
        # SQLite must be told whether digits are an index or a name. One reading fits, at most.
        readings = ["$" + "".join(steps) for steps in product(*map(_sqlite_steps, self.path))]
        if len(readings) == 1:
            return constant(readings[0])
        each = sa.func.json_each(msgspec.json.encode(readings).decode()).table_valued("value")
        fits = sa.func.json_type(self.document, each.c.value).is_not(None)
        return sa.select(each.c.value).where(fits).correlate_except(each).scalar_subquery()


def _sqlite_steps(segment: str) -> list[str]:
    index = index_of(segment)
    return [f'."{segment}"'] if index is None else [f"[{index}]", f'."{segment}"']


def _when(type_: Expression, results: dict[str, Any], otherwise: Any = None) -> Expression:
    whens = [(constant(name), result) for name, result in results.items()]
    return sa.case(*whens, value=type_, else_=otherwise)
