"""Brings the versions in step with today's tables, in SQL and without reading a row.

Only what a query can see is kept: no placeholders or tombstones, nor the links to them. So a
collection changes exactly when one of its links begins or ends.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from gist import Expression, Kind, by_dialect
from gist.plugins.history.moments import BEGINNING, NEVER
from gist.plugins.history.tables import (
    UNIT_KIND,
    edges_today,
    ends,
    has_versions,
    log,
    versions,
)
from gist.plugins.types import (
    MANY,
    SIDE_TABLES,
    Change,
    OrganisationUnit,
    chunks,
    indexed_afterwards,
    per_models,
    stored_types,
    tuned_for_bulk,
)

#: Gives the statements for a slice, with the `insert` of a dialect.
_Step = Callable[["_Slice", Any], Iterator[sa.ClauseElement]]

_BATCH = 20_000
_FEW = 50
#: More than any level, so that deleted units come after those that moved out of them.
_DELETED = 10_000
_MOMENT = sa.bindparam("moment", type_=sa.BigInteger)
_NEVER = sa.literal_column(str(NEVER), sa.BigInteger)


@dataclass(frozen=True)
class _Slice:
    """A table's rows: all, or those whose `column` holds one of the `keys` of a batch."""

    table: sa.Table
    column: str | None = None
    #: In a side table, the table that the keys are from.
    kind: str | None = None
    #: The columns that name objects of a table that is filled for the first time. Each of those
    #: is logged for its own row, so its links need not be read to find it.
    new_ends: frozenset[str] = frozenset()

    def within(self, rows: sa.FromClause) -> Expression:
        if self.column is None:
            return sa.true()
        column, keys = rows.c[self.column], sa.bindparam("keys", type_=sa.types.NULLTYPE)
        listed = sa.select(sa.func.json_each(keys).table_valued("value").c.value)
        # As a join with the list, PostgreSQL may loop over it for every row of a table that it
        # still believes to be empty.
        array = sa.cast(keys, postgresql.ARRAY(sa.BigInteger))
        among = by_dialect(column.in_(listed), column == sa.any_(array), sa.Boolean)
        return sa.and_(among, rows.c.kind == _word(self.kind)) if self.kind else among


def record(connection: sa.Connection, moment: int, change: Change | None) -> bool:
    """Record the differences in what a change touched, or in everything. Whether there were any."""
    database = connection.dialect.name
    work = [(_Slice(t), "") for t in versions] if change is None else [*_batches(change, database)]

    def run(step: _Step, part: _Slice, keys: str) -> int:
        statements = _sql(step, part, database)
        values = {"moment": moment, "keys": keys}
        return sum(connection.exec_driver_sql(sql, values).rowcount for sql in statements)

    def fill(table: sa.Table) -> int:
        last = connection.scalar(sa.select(sa.func.max(table.c.pk))) if "pk" in table.c else 0
        with indexed_afterwards(connection, versions[table]) if last >= MANY else nullcontext():
            return run(_filling, _Slice(table), "")

    # Through its links, even one object may stand for a million rows.
    is_small = change and not change.beyond_rows and sum(map(len, change.touched.values())) <= _FEW
    # All that a table without versions holds is new, and is copied in one go. Most hold nothing.
    tables = [] if is_small else list(dict.fromkeys(part.table for part, _ in work))
    empty = _empty(connection, [*tables, *(versions[table] for table in tables)])
    new = [table for table in tables if versions[table] in empty]
    work = [(part, keys) for part, keys in work if not {part.table, versions[part.table]} <= empty]
    known = [(part, keys) for part, keys in work if part.table not in new]
    with nullcontext() if is_small else _tuned(connection):
        filled = {table for table in new if table not in empty and fill(table)}
        if moment == BEGINNING:
            return sum(run(_beginning, *each) for each in known) > 0 or bool(filled)
        # All endings come first, since a row may have moved from one slice to another.
        ended = [run(_ending, *each) for each in known]
        begun = [run(_beginning, *each) for each in known]
        changed = [each for each, *counts in zip(known, ended, begun, strict=True) if any(counts)]
        changed += [(part, keys) for part, keys in work if part.table in filled]
        # An object is logged once, and as passive only if no slice has it as written. A link
        # is in the slices of both its ends, but counts as changed only in the first.
        altered = {part.table for part, _ in changed}
        for part, keys in work:
            if part.table in altered:
                run(_logging_written, _with_new_ends(part, filled), keys)
        for part, keys in changed:
            run(_logging_passive, _with_new_ends(part, filled), keys)
    return bool(changed)


@contextmanager
def _tuned(connection: sa.Connection) -> Iterator[None]:
    """A plan that PostgreSQL kept from a small change would take quadratic time on a large one."""
    with tuned_for_bulk(connection):
        if connection.dialect.name == "sqlite":
            yield
            return
        connection.exec_driver_sql("SET LOCAL plan_cache_mode = force_custom_plan")
        yield
        connection.exec_driver_sql("SET LOCAL plan_cache_mode TO DEFAULT")


def _empty(connection: sa.Connection, tables: Iterable[sa.Table]) -> set[sa.Table]:
    empty = set()
    for some in chunks(tables, 500):
        tests = ", ".join(f'EXISTS (SELECT 1 FROM "{table.name}")' for table in some)
        has_rows = connection.exec_driver_sql(f"SELECT {tests}").one()
        empty |= {table for table, has in zip(some, has_rows, strict=True) if not has}
    return empty


def _with_new_ends(part: _Slice, filled: set[sa.Table]) -> _Slice:
    new_ends = frozenset(column for column, end in ends(part.table).items() if end in filled)
    return replace(part, new_ends=new_ends)


def _batches(change: Change, database: str) -> Iterator[tuple[_Slice, str]]:
    array = "[%s]" if database == "sqlite" else "{%s}"
    for owner, keys in change.touched.items():
        parts = [*_slices_of(owner)] if owner in change.beyond_rows else [_Slice(owner, "pk")]
        for batch in chunks(sorted(keys), _BATCH):
            listed = array % ",".join(map(str, batch))
            yield from ((part, listed) for part in parts)


def _slices_of(owner: sa.Table) -> Iterator[_Slice]:
    """The rows that may change with the objects of a table."""
    for table in versions:
        if table is owner:
            yield _Slice(table, "pk")
        elif table in SIDE_TABLES:
            yield _Slice(table, "object", owner.name)
        yield from (_Slice(table, column) for column, end in ends(table).items() if end is owner)


@cache
def _sql(step: _Step, part: _Slice, database: str) -> list[str]:
    """Building these statements costs far more than running them for a small change."""
    module: Any = sqlite if database == "sqlite" else postgresql
    dialect = module.dialect(paramstyle="named" if database == "sqlite" else "pyformat")
    return [str(each.compile(dialect=dialect)) for each in step(part, module.insert)]


@per_models
def objects_concerned() -> Mapping[sa.Table, list[tuple[str, str]]]:
    """By today's table: the kinds of object whose history its rows are part of, and the
    column that names the object."""
    concerned: defaultdict[sa.Table, list[tuple[str, str]]] = defaultdict(list)
    for type_ in stored_types().values():
        table = type_.source
        if isinstance(table, sa.Table) and "present" in table.c:
            concerned[table].append((table.name, "pk"))
            for prop in type_.properties.values():
                if prop.kind is Kind.COLLECTION and prop.relation and has_versions(prop.relation):
                    links, holder, _ = edges_today(prop.relation)
                    concerned[links].append((table.name, holder))
    return concerned


def _can_be_seen(table: sa.Table) -> Iterator[Expression]:
    if "present" in table.c:
        yield table.c.present == sa.true()
    for column, target in ends(table).items():
        # An alias of the table itself would copy each of its columns.
        end = sa.table(target.name, sa.column("pk"), sa.column("present")).alias()
        present = sa.select(end.c.present).where(end.c.pk == table.c[column])
        yield present.correlate(table).scalar_subquery() == sa.true()


def _ending(part: _Slice, _: Any) -> Iterator[sa.ClauseElement]:
    today, old = part.table, versions[part.table]
    same = (
        column == old.c[column.key]
        if column.primary_key
        else column.is_not_distinct_from(old.c[column.key])
        for column in today.c
    )
    still_holds = sa.exists().where(*same, *_can_be_seen(today)).correlate(old)
    ended = old.update().where(part.within(old), old.c.until == _NEVER, ~still_holds)
    yield ended.values(until=_MOMENT)


def _copy(part: _Slice, insert: Any) -> Any:
    today = part.table
    rows = sa.select(_MOMENT, _NEVER, *today.c).where(part.within(today), *_can_be_seen(today))
    return insert(versions[today]).from_select(["since", "until", *today.c.keys()], rows)


def _filling(part: _Slice, insert: Any) -> Iterator[sa.ClauseElement]:
    yield _copy(part, insert)


def _beginning(part: _Slice, insert: Any) -> Iterator[sa.ClauseElement]:
    """A row that hasn't changed still has a version until `NEVER`, and so conflicts with it."""
    yield _copy(part, insert).on_conflict_do_nothing()


def _logging(part: _Slice, insert: Any, *, passive: bool) -> Iterator[sa.ClauseElement]:
    old = versions[part.table]
    changed = sa.and_(part.within(old), sa.or_(old.c.since == _MOMENT, old.c.until == _MOMENT))
    names = ["kind", "moment", "object", "depth", "passive"]
    for kind, column in objects_concerned()[part.table]:
        if column not in part.new_ends and passive == (part.column not in (None, column)):
            keys = sa.select(old.c[column].label("pk")).distinct().where(changed).subquery()
            depth = _depth(keys.c.pk) if kind == UNIT_KIND else sa.literal_column("0")
            flag = sa.true() if passive else sa.false()
            rows = sa.select(_word(kind), _MOMENT, keys.c.pk, depth, flag)
            rows = rows.where(keys.c.pk.is_not(None))
            yield insert(log).from_select(names, rows).on_conflict_do_nothing()


_logging_written = partial(_logging, passive=False)
_logging_passive = partial(_logging, passive=True)


def _depth(pk: Expression) -> Expression:
    def level(until: Expression) -> Expression:
        name = versions[OrganisationUnit.__table__].name
        unit = sa.table(name, *map(sa.column, ("pk", "until", "level"))).alias()
        return (
            sa.select(unit.c.level).where(unit.c.pk == pk, unit.c.until == until).scalar_subquery()
        )

    deleted = level(_MOMENT) + sa.literal_column(str(_DELETED))
    return sa.func.coalesce(level(_NEVER), deleted, sa.literal_column("0"))


def _word(text: str) -> Expression:
    return sa.literal_column(f"'{text}'", sa.Text)
