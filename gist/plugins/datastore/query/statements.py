"""The SQL of a query's shape. It does all the filtering, sorting and paging."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from gist import MANY, Database, Expression, Statement, constant, late, value_list
from gist.plugins.datastore.entries import Address, caller_may, given, in_namespace
from gist.plugins.datastore.json_sql import Node, number_from, quoted
from gist.plugins.datastore.paths import Path
from gist.plugins.datastore.query.model import KEY, Filter, Query, Shape
from gist.plugins.datastore.tables import entries

_MAX_OFFSET = 2**62


@dataclass(frozen=True)
class Asked:
    """What the statements are run with."""

    address: Address
    query: Query
    #: The size of the largest value that `guarded_page` reads.
    room: int = 0

    @property
    def offset(self) -> int:
        return min((self.query.page - 1) * self.query.page_size, _MAX_OFFSET)


class Statements:
    """A row has the JSON text of the key, and then that of each of the shape's paths."""

    def __init__(self, database: Database, shape: Shape) -> None:
        self._database, self._shape = database, shape

    @cached_property
    def guarded_page(self) -> Statement:
        """The page, with a row of NULLs for each entry that is larger than the room given."""
        fits = entries.c.size <= given("room", sa.Integer)
        columns = (sa.case((fits, column)) for column in self._columns())
        return Statement(_paged(self._sorted(*columns)), self._database)

    @cached_property
    def page(self) -> Statement:
        return Statement(_paged(self._sorted(*self._columns())), self._database)

    @cached_property
    def everything(self) -> Statement:
        return Statement(self._sorted(*self._columns()), self._database)

    @cached_property
    def not_a_number(self) -> Statement:
        """The first match that has something other than a number at the order's path."""
        other = _node(self._shape.order.path).type != constant("number")
        select = self._matches(entries.c.key).where(other)
        return Statement(select.order_by(entries.c.key).limit(1), self._database)

    def _columns(self) -> list[Expression]:
        leaves = (_node(path).json for path in self._shape.paths)
        return [quoted(entries.c.key), *(sa.func.coalesce(x, constant("null")) for x in leaves)]

    def _matches(self, *columns: Expression) -> sa.Select[Any]:
        shape = self._shape
        select = sa.select(*columns).select_from(entries).where(in_namespace(), caller_may("r"))
        if conditions := [_condition(*numbered) for numbered in enumerate(shape.filters)]:
            select = select.where((sa.or_ if shape.any_filter else sa.and_)(*conditions))
        if shape.include_all or not shape.paths:
            return select
        if () in shape.paths:
            return select.where(entries.c.key_id.is_(None))
        return select.where(sa.or_(*(~_node(path).is_null for path in shape.paths)))

    def _sorted(self, *columns: Expression) -> sa.Select[Any]:
        order, select, key = self._shape.order, self._matches(*columns), entries.c.key
        direction = sa.desc if order.descending else sa.asc
        if order.path == KEY:
            return select.order_by(direction(key))
        node = _node(order.path)
        by_value = direction(node.number if order.numeric else node.text)
        return select.order_by(by_value.nulls_last(), key)


def _node(path: Path) -> Node:
    return Node(entries.c.value, path)


def _paged(select: sa.Select[Any]) -> sa.Select[Any]:
    return select.limit(given("query.page_size", sa.Integer)).offset(given("offset", sa.BigInteger))


def _condition(number: int, filter_: Filter) -> Any:
    operator, node = filter_.operator, _node(filter_.path)
    subject: Node | Expression
    if filter_.path == KEY:
        subject = entries.c.key
    elif operator.subject == "node":
        subject = node
    else:
        subject = getattr(node, filter_.type if operator.subject == "typed" else operator.subject)
    if not operator.values:
        return operator.condition(subject)
    type_ = sa.Boolean if filter_.type == "boolean" else sa.Text
    value: Expression = late(lambda asked: asked.query.values[number], type_)
    if operator.values == MANY:
        value = value_list(value)
    elif filter_.type == "number":
        value = number_from(value)
    return operator.condition(subject, value)
