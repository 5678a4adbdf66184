"""The valid time and the transaction time of a Gist query, and what holds at them in SQL."""

from datetime import UTC
from typing import Any

import sqlalchemy as sa

from gist import Call, Expression, Parameters, constant, late

from .parameters import CURRENT, TRANSACTION, TimeSchema, Windows, read_snapshot
from .tables import entries, registrations, terms
from .time import Period, instant_of, now

_WINDOWS = "gist.lora.windows"


def _windows(call: Call) -> Windows:
    """Worked out once for a request, so that all of its statement means the same by "now"."""
    environ, as_of = call.request.environ, call.query.as_of
    if _WINDOWS not in environ:
        parameters = Parameters(TimeSchema, call.request.parameters)
        zone = call.request.registry.gist_lora.settings.time_zone
        environ[_WINDOWS] = Windows(
            Period.at(instant_of(as_of.replace(tzinfo=UTC)) if as_of else now()),
            read_snapshot(parameters, TRANSACTION, zone) or CURRENT,
        )
    windows: Windows = environ[_WINDOWS]
    return windows


_VALID = late(lambda call: _windows(call).valid.start, sa.BigInteger)
_REGISTERED = late(lambda call: _windows(call).transaction.start, sa.BigInteger)


def _is_registered(table: sa.FromClause) -> Expression:
    return sa.and_(table.c.starts <= _REGISTERED, table.c.ends > _REGISTERED)


def holds(entry: sa.FromClause) -> Expression:
    return sa.and_(_is_registered(entry), entry.c.valid_from <= _VALID, entry.c.valid_to > _VALID)


def lifecycle_of(object_pk: Expression) -> Expression:
    select = sa.select(registrations.c.lifecycle).correlate_except(registrations)
    return only(select.where(registrations.c.object_pk == object_pk, _is_registered(registrations)))


def entries_of(object_pk: Expression, column: Expression) -> sa.Select[Any]:
    select = sa.select(column).where(entries.c.object_pk == object_pk, holds(entries))
    return select.correlate_except(entries, terms)


def values_of(object_pk: Expression, group: str, name: str) -> sa.Select[Any]:
    """An object's values of a field, a state or a relation. What is cleared is none."""
    return entries_of(object_pk, terms.c.value).where(
        entries.c.group_name == constant(group),
        terms.c.entry_pk == entries.c.pk,
        terms.c.name == constant(name),
        terms.c.value != constant(""),
    )


def only(select: sa.Select[Any]) -> Expression:
    return select.limit(sa.literal_column("1")).scalar_subquery()
