"""The parameters of a plain list that stand for filters, such as `query` and `level`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import timedelta

import colander

from gist import (
    Caller,
    FilterEntry,
    Grammar,
    Operator,
    Parameters,
    Type,
    parameter,
    parse_boolean,
    parse_instant,
    parse_integer,
)
from gist.plugins.compat import dhis2
from gist.plugins.compat.grammar import containing
from gist.plugins.compat.own_units import IN_OWN_UNITS, WITHIN_HIERARCHY, WITHIN_OWN_UNITS

Filters = tuple[FilterEntry, ...]

#: The properties that `query=` looks in, and those of DHIS2's types that it matches as a whole.
_SEARCHED, _MATCHED = ("name", "username"), ("id", "code")
#: A filter group of our own. A request can't spell a negative one.
_SEARCH = -2
_LEVELS = {"level": "eq", "maxLevel": "le"}
#: Gist sends no invitations, so none of them expires.
_INVITATIONS = {"all": ["invitation:eq:true"], "expired": ["id:null"], "none": []}
_MONTH = timedelta(days=365.25 / 12)
_MOST_MONTHS = 12_000


def _months(text: str) -> int:
    if not 0 <= (months := parse_integer(text)) <= _MOST_MONTHS:
        raise ValueError(f"must be from 0 to {_MOST_MONTHS}")
    return months


class NarrowingSchema(colander.MappingSchema):
    query = parameter(str.strip, "", "A part of the name, or a whole id or code.")
    level = parameter(parse_integer, None, "For organisation units.")
    maxLevel = parameter(parse_integer, None, "For organisation units.")
    userOnly = parameter(parse_boolean, False, "Only the caller's organisation units.")
    withinUserHierarchy = parameter(parse_boolean, False, "Only those, and the units below.")
    selfRegistered = parameter(parse_boolean, False, "Only users who registered themselves.")
    invitationStatus = parameter(list(_INVITATIONS), "none", "For users: `all` or `expired`.")
    inactiveMonths = parameter(_months, None, "Only users whose last login is longer ago.")
    userOrgUnits = parameter(parse_boolean, False, "Only users of the caller's units.")
    includeChildren = parameter(parse_boolean, False, "With `userOrgUnits`: and of those below.")


def narrowing(
    grammar: Grammar, parameters: Parameters, caller: Caller, type_: Type
) -> Iterator[FilterEntry]:
    if dhis2.is_units(type_):
        yield from grammar.filters(_for_units(parameters, caller))
    elif dhis2.is_users(type_):
        yield from grammar.filters(_for_users(parameters))


def search(grammar: Grammar, type_: Type, text: str) -> Filters:
    """What `query=` stands for."""

    def filters(names: Iterable[str], operator: Operator) -> Filters:
        return tuple(FilterEntry(f"query={text}", (n,), operator, (text,), _SEARCH) for n in names)

    names = [name for name in _SEARCHED if name in type_.properties] or ["name"]
    equals = grammar.operators.get("eq")
    whole = filters(_MATCHED, equals) if equals and dhis2.is_metadata(type_) else ()
    return (*filters(names, containing()), *whole)


def _for_units(parameters: Parameters, caller: Caller) -> Iterator[str]:
    for name, operator in _LEVELS.items():
        if (level := parameters[name]) is not None:
            yield f"level:{operator}:{level}"
    if parameters["userOnly"]:
        yield f"users.id:eq:{caller.id}"
    if parameters["withinUserHierarchy"]:
        yield WITHIN_HIERARCHY


def _for_users(parameters: Parameters) -> Iterator[str]:
    if parameters["selfRegistered"]:
        yield "selfRegistered:eq:true"
    yield from _INVITATIONS[parameters["invitationStatus"]]
    if (months := parameters["inactiveMonths"]) is not None:
        yield f"lastLogin:lt:{parse_instant('now') - months * _MONTH:%Y-%m-%dT%H:%M:%S}"
    if parameters["userOrgUnits"]:
        name = WITHIN_OWN_UNITS if parameters["includeChildren"] else IN_OWN_UNITS
        yield f"{name}:eq:true"
