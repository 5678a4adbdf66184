"""The filters that an index serves better than the order of the list does."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gist import (
    Call,
    Database,
    Expression,
    FilterEntry,
    Pattern,
    Row,
    Through,
    Type,
    late,
    parse_instant,
    value_list,
)
from gist.plugins.types.large.candidates import Candidates, is_one_of
from gist.plugins.types.large.reading import is_column
from gist.plugins.types.large.tables import ID_LENGTH, has_long_id, target_of, units
from gist.plugins.types.subtrees import BEYOND_ASCII, lower_path
from gist.plugins.types.writing.rights import USER_UNITS

_WORD = re.compile("[A-Za-z0-9]+")


class ByFilter:
    """The narrowing of a large type: it asks the `Candidates` that go with a list's filters."""

    def __init__(self, database: Database, type_: Type, table: sa.Table) -> None:
        self._by_path: dict[tuple[str, ...], Candidates] = {}
        if table is units:
            self._by_path["path",] = Below(database, table)
        for prop in type_.properties.values():
            through = prop.relation and prop.relation.through
            if through and getattr(through.source, "metadata", None) is table.metadata:
                self._by_path[prop.name, "id"] = Linked(database, table, prop.name, through)
        self._by_path["lastUpdated",] = Recent(database, table)

    def __call__(self, type_: Type, call: Call) -> Callable[[Row], Expression] | None:
        paths = {entry.path for entry in call.query.filters}
        if paths.isdisjoint(self._by_path):
            return None
        rules = (each(type_, call) for path, each in self._by_path.items() if path in paths)
        return next(filter(None, rules), None)


def _required(call: Call, *path: str) -> Iterator[FilterEntry]:
    for entry in call.query.filters:
        has_plain_value = entry.values and not entry.transformer
        if entry.path == path and has_plain_value and call.query.requires(entry):
            yield entry


def _required_of_column(type_: Type, call: Call, name: str, column: str) -> Iterator[FilterEntry]:
    return (entry for entry in _required(call, name) if is_column(type_.get(name), column))


def _between(first: Expression, last: Expression) -> sa.Select[Any]:
    """The units with paths from `first` to `last`, and those below the last."""
    unit = units.alias()
    path = lower_path(unit.c.path)
    within = (path >= first, path < last.concat(BEYOND_ASCII))
    return sa.select(unit.c.pk).where(*within).order_by(path)


class Recent(Candidates):
    """For a range of `lastUpdated`. Its total needs no help, nor does a list in that order."""

    def wanted(self, type_: Type, call: Call) -> tuple[datetime, datetime] | None:
        if call.query.order and call.query.order[0].path == ("lastUpdated",):
            return None
        whole = first, last = datetime.min, datetime.max
        for entry in _required_of_column(type_, call, "lastUpdated", "last_updated"):
            if entry.operator.names[0] in ("gt", "ge"):
                first = max(first, parse_instant(entry.values[0]))
            elif entry.operator.names[0] in ("lt", "le"):
                last = min(last, parse_instant(entry.values[0]))
        return None if (first, last) == whole else (first, last)

    def select(self) -> sa.Select[Any]:
        table = self.table.alias()
        first = late(lambda call: call.found[self][0], sa.DateTime)
        last = late(lambda call: call.found[self][1], sa.DateTime)
        select = sa.select(table.c.pk).where(table.c.last_updated.between(first, last))
        return select.order_by(table.c.last_updated.desc())

    def scans(self, call: Call) -> bool:
        return False


class Linked(Candidates):
    """For the objects in a given group, or whatever else a link table leads to."""

    def __init__(self, database: Database, table: sa.Table, name: str, through: Through) -> None:
        super().__init__(database, table)
        self._name, self._through = name, through

    def wanted(self, type_: Type, call: Call) -> tuple[str, ...] | None:
        for entry in _required(call, self._name, "id"):
            relation = type_.get(self._name).relation
            is_listed = entry.operator.names[0] in ("eq", "in") and not entry.digits
            is_ours = relation and relation.through is self._through
            if is_listed and relation and is_ours and is_column(relation.target.get("id"), "uid"):
                return entry.values
        return None

    def select(self) -> sa.Select[Any]:
        through = self._through
        assert isinstance(through.source, sa.Table)
        link, other = through.source.alias(), target_of(through.source.c[through.remote]).alias()
        ids = value_list(late(lambda call: call.found[self], sa.Text))
        named = sa.select(other.c.pk).where(other.c.uid.in_(ids))
        return sa.select(link.c[through.local]).where(is_one_of(link.c[through.remote], named))


class Below(Candidates):
    """For `path:like:` with an id: a path that holds the id starts with that unit's path."""

    def wanted(self, type_: Type, call: Call) -> str | None:
        ids = []
        for entry in _required_of_column(type_, call, "path", "path"):
            pattern = entry.operator.pattern and entry.operator.pattern(entry.values[0])
            if pattern and not pattern.ignore_case and pattern.parts[:1] == (Pattern.ANY,):
                words = _WORD.findall("/".join(p for p in pattern.parts if isinstance(p, str)))
                ids += [word for word in words if len(word) == ID_LENGTH]
        return ids[-1] if ids else None

    def select(self) -> sa.Select[Any]:
        top = units.alias()
        # A unit that isn't present counts as a root.
        path = lower_path(sa.func.coalesce(top.c.path, "/" + top.c.uid))
        named = top.c.uid == late(lambda call: call.found[self], sa.Text)
        start = sa.select(path).where(named).scalar_subquery()
        return _between(start, start)

    def applies(self) -> Expression:
        unit = units.alias()
        count = sa.select(sa.func.count()).select_from(unit)
        # The id could also be a part of a longer one, which a reference has brought in.
        longer = count.where(has_long_id(unit)).scalar_subquery()
        # Below a root there is nearly everything.
        named = unit.c.uid == late(lambda call: call.found[self], sa.Text)
        roots = count.where(named, unit.c.level == 1).scalar_subquery()
        return longer + roots == 0


class BelowCaller(Candidates):
    """For a list that only has the caller's units and those below them."""

    def wanted(self, type_: Type, call: Call) -> str:
        return call.caller.id

    def select(self) -> sa.Select[Any]:
        own, link, user = units.alias(), USER_UNITS.alias(), target_of(USER_UNITS.c.holder).alias()
        joined = user.join(link, link.c.holder == user.c.pk).join(own, own.c.pk == link.c.member)
        is_caller = user.c.uid == late(lambda call: call.found[self], sa.Text)
        path = lower_path(own.c.path)
        # One range over all of their subtrees. A unit's may end after that of one below it.
        first, last = (
            sa.select(end).select_from(joined).where(is_caller).scalar_subquery()
            for end in (sa.func.min(path), sa.func.max(path.concat(BEYOND_ASCII)))
        )
        return _between(first, last)
