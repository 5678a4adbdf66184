"""Flags that compare a unit or a user with the caller's organisation units, for filters."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sqlalchemy as sa

from gist import Call, Expression, Kind, Property, Row, Scope, Type
from gist.plugins.compat.dhis2 import UNITS, is_units, is_users

#: Whether a unit, or one of a user's, is among the caller's; and whether it is there or below.
IN_OWN_UNITS, WITHIN_OWN_UNITS = "inUserOrgUnits", "withinUserHierarchy"
WITHIN_HIERARCHY = f"{WITHIN_OWN_UNITS}:eq:true"


def add_flags(type_: Type) -> None:
    if is_units(type_):
        type_.add(_flag(WITHIN_OWN_UNITS, partial(_is_own_unit, below=True)))
        if "below_caller" in type_.traits:
            type_.narrowings += (_below_caller,)
    elif is_users(type_):
        type_.add(_flag(WITHIN_OWN_UNITS, partial(_shares_a_unit, below=True)))
        type_.add(_flag(IN_OWN_UNITS, partial(_shares_a_unit, below=False)))


def _below_caller(type_: Type, call: Call) -> Callable[[Row], Expression] | None:
    query = call.query
    asked = (entry for entry in query.filters if entry.text == WITHIN_HIERARCHY)
    return type_.traits["below_caller"](type_, call) if any(map(query.requires, asked)) else None


def _flag(name: str, compute: Callable[[Row], Expression]) -> Property:
    return Property(name, Kind.BOOLEAN, compute=compute, stored=False, default=False)


def _caller_has_unit(users: Type, scope: Scope, test: Callable[[Row], Expression]) -> Expression:
    caller = scope.open(users)
    own = caller.members(UNITS)
    found = (caller.id == scope.caller.id, own.any(test(own.row)))
    return caller.select(sa.literal_column("1")).where(*found).exists()


def _is_own_unit(unit: Row, *, below: bool) -> Expression:
    def covers(own: Row) -> Expression:
        path = unit.c.path
        return own.c.path == (
            sa.func.substr(path, 1, sa.func.length(own.c.path)) if below else path
        )

    users = unit.type.get("users").relation
    assert users
    return _caller_has_unit(users.target, unit.scope, covers)


def _shares_a_unit(user: Row, *, below: bool) -> Expression:
    """As in DHIS2, a caller without units is not narrowed to nobody."""
    units = user.members(UNITS)
    has_any = _caller_has_unit(user.type, user.scope, lambda _: sa.true())
    return sa.or_(~has_any, units.any(_is_own_unit(units.row, below=below)))
