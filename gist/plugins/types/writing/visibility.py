"""Applies the visibility filter of reads, and the rules of `rights.py`, within a change."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from pyramid.threadlocal import get_current_request

from gist import (
    Call,
    Database,
    Expression,
    Query,
    Row,
    Scope,
    Service,
    Statement,
    Type,
    Viewer,
    late,
    value_list,
)
from gist.plugins.types.changes import Change
from gist.plugins.types.kept import KeptObject
from gist.plugins.types.models import stored_types
from gist.plugins.types.users import ADMIN
from gist.plugins.types.writing.shapes import Shape

Rule = Callable[[Row], Expression]


def type_of(service: Service, shape: Shape) -> Type:
    """The type as it is served, with what plugins added to its rules, or else as it is stored."""
    served = None if shape.is_kept or shape.is_link_object else service.types.get(shape.name)
    if served and served.source is shape.table:
        return served
    return stored_types()[KeptObject.plural if shape.is_kept else shape.name]


def visible(
    change: Change,
    shape: Shape,
    column: str,
    values: Collection[Any],
    rule: Rule | None = None,
    *,
    deleted: bool = False,
) -> set[Any]:
    """Those of these ids or keys whose object the caller sees, and that `rule` holds for."""
    if not values:
        return set()
    service, caller = change.service, change.caller or ADMIN
    type_ = type_of(service, shape)
    statement = _statement(
        service.database, type_, shape, caller.authorities, column, rule, deleted
    )
    call = Call(get_current_request(), caller, Query(), None, None, {0: list(values)}, None)
    parameters: Any = statement.parameters(call)
    bound = tuple(parameters) if isinstance(parameters, list) else parameters
    return set(change.connection.exec_driver_sql(statement.sql, bound).scalars())


def hidden_members(change: Change, shape: Shape, members: Collection[int]) -> set[int]:
    """The keys of those that are hidden from the caller, or not loaded yet."""
    return set(members) - visible(change, shape, "pk", members)


def with_hidden(wanted: Sequence[int], stored: Sequence[int], hidden: set[int]) -> list[int]:
    """The wanted members, and each hidden one at the position that it has."""
    members = [member for member in wanted if member not in hidden]
    for position, member in enumerate(stored):
        if member in hidden:
            members.insert(position, member)
    return members


@lru_cache(maxsize=512)
def _statement(
    database: Database,
    type_: Type,
    shape: Shape,
    authorities: frozenset[str],
    column: str,
    rule: Rule | None,
    deleted: bool,
) -> Statement:
    row = Scope(Viewer(authorities), None, None, False, False, ()).open(type_)
    if deleted:
        row.admitted = [row.scope.visibility(row)]
    kind = sa.Text if column == "uid" else sa.BigInteger
    values = value_list(late(lambda call: call.resolved[0], kind), kind)
    conditions: list[Expression] = [row.c[column].in_(values)]
    if shape.is_kept:
        conditions.append(row.c.type == shape.name)
    if rule:
        conditions.append(rule(row))
    return Statement(row.select(row.c[column]).where(*conditions), database)
