"""The statements behind the three lists, and the entries that their rows become."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from operator import attrgetter
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import (
    Caller,
    Expression,
    Row,
    Scope,
    Service,
    Statement,
    Type,
    Viewer,
    by_dialect,
    constant,
    json_bytes,
    json_list,
    json_row,
    late,
    too_large,
)
from gist.plugins.history.differences import Step
from gist.plugins.history.moments import NEVER, spell
from gist.plugins.history.tables import UNIT_KIND, log, revisions, versions
from gist.plugins.types import User

Entry = dict[str, Any]


@dataclass(frozen=True)
class Window:
    """The values of one request. Entries lie after the moment `since`, and up to `until`."""

    caller: Caller
    id: str | None
    since: int
    until: int
    #: Goes on within the revision at `since`, after the object with this id.
    after: str | None = None
    limit: int = 0
    offset: int = 0


class Listing:
    """A list of entries. Each row of `page` starts with its moment."""

    def __init__(
        self,
        service: Service,
        matches: sa.Select[*tuple[Any, ...]],
        page: sa.Select[*tuple[Any, ...]],
        show: Callable[[Sequence[Any]], Entry],
    ) -> None:
        self.show = show
        self._limits, database = service.settings.limits, service.database
        rows = page.with_only_columns(json_row(list(page.selected_columns))).subquery()
        packed = sa.select(json_list(rows.c[0])).subquery()
        self._page = Statement(
            sa.select(json_bytes(packed.c[0], self._limits.response_size)), database
        )
        counted = matches.with_only_columns(sa.func.count()).order_by(None)
        self._count = cache(partial(Statement, counted, database))

    def rows(self, window: Window) -> list[Any]:
        (packed,) = self._page.one(window)
        if packed == "":
            raise too_large(self._limits)
        return msgspec.json.decode(packed, type=list) if packed else []

    def count(self, window: Window) -> int:
        return int(self._count().one(window)[0])


def list_revisions(service: Service) -> Listing:
    def show(row: Sequence[Any]) -> Entry:
        return {"time": spell(row[0]), **_revision(*row[1:])}

    moment = revisions.c.moment
    matches = sa.select(moment, revisions.c.number, revisions.c.user, revisions.c.source)
    matches = matches.select_from(revisions).where(moment > _bound("since"))
    matches = matches.where(moment <= _bound("until")).order_by(moment.desc())
    return Listing(service, matches, _paged(matches), show)


def list_changes(service: Service, type_: Type, authorities: frozenset[str], one: bool) -> Listing:
    """Of a type, oldest first; or of `one` object, newest first and with non-owning relations."""
    scope, table = _scope(authorities), type_.source
    assert isinstance(table, sa.Table)

    in_tree = table.name == UNIT_KIND
    place = ("moment", "depth", "object") if in_tree else ("moment", "object")

    def order(logged: sa.FromClause) -> tuple[Expression, ...]:
        return (logged.c.moment.desc(),) if one else tuple(logged.c[name] for name in place)

    step = Step(scope, type_, log)
    matches = sa.select(*(log.c[name] for name in place)).select_from(step.joined)
    of_type = log.c.kind == constant(table.name)
    if in_tree and not one:
        # SQLite would guess that units are few, and sort a whole import rather than walk its index.
        likely = sa.func.likelihood(of_type, sa.literal_column("0.9"))
        of_type = by_dialect(likely, of_type, sa.Boolean)
    matches = matches.where(
        of_type,
        log.c.moment <= _bound("until"),
        step.is_change(inverse=one),
    )
    if one:
        matches = matches.where(log.c.moment > _bound("since"), _has_id(step.today, "id"))
    else:
        start = (_to_go_on_from(scope, type_, name) for name in place[1:])
        matches = matches.where(sa.tuple_(*order(log)) > sa.tuple_(_bound("since"), *start))

    # The differences are worked out for the rows of the page alone.
    chosen = _paged(matches.order_by(*order(log))).subquery()
    step = Step(scope, type_, chosen)
    differences = list(step.differences(inverse=one))
    what = sa.case(
        (step.before.c.pk.is_(None), constant("created")),
        (step.after.c.pk.is_(None), constant("deleted")),
        else_=constant("changed"),
    )
    user = sa.func.coalesce(revisions.c.user, _editor(step))
    origin = json_row([revisions.c.number, user, revisions.c.source])
    values = json_row([each.column for each in differences])
    page = sa.select(chosen.c.moment, step.today.id, what, origin, values)
    page = page.select_from(step.joined.outerjoin(revisions, revisions.c.moment == chosen.c.moment))

    def show(row: Sequence[Any]) -> Entry:
        moment, id_, change, revision, found = row
        properties: Entry = {}
        for difference, value in zip(differences, found, strict=True):
            properties |= difference.show(value) if value else {}
        # Even a revision's number would tell how much else has happened.
        told = _revision(*revision) if scope.caller.is_superuser else {}
        entry = {"id": id_, "time": spell(moment), "change": change}
        return {**entry, **told, "properties": dict(sorted(properties.items()))}

    return Listing(service, matches, page.order_by(*order(chosen)), show)


def _editor(step: Step) -> Expression:
    """A pulled revision has no one user, so each object names its own, if its date moved too."""
    before, after, users = step.before.c, step.after.c, User.__table__.alias()
    if "last_updated_by_pk" not in after:
        return sa.null()
    moved = after.last_updated.is_distinct_from(before.last_updated)
    editor = sa.select(users.c.uid).where(users.c.pk == after.last_updated_by_pk, moved)
    return editor.correlate_except(users).scalar_subquery()


def find_object(service: Service, type_: Type, authorities: frozenset[str]) -> Statement:
    """Has a row if the object that is asked for ever existed, and the caller may see it."""
    return Statement(_key_of(_scope(authorities), type_, "id"), service.database)


def _key_of(scope: Scope, type_: Type, id_: str) -> sa.Select[Any]:
    row = Row(scope, type_, versions[type_.source].alias())
    today = Row(scope, type_, scope.table(type_.source))
    select = sa.select(today.c.pk).join_from(row.table, today.table, today.c.pk == row.c.pk)
    return select.where(_has_id(row, id_), row.exists, scope.visibility(today)).limit(1)


def _to_go_on_from(scope: Scope, type_: Type, column: str) -> Expression:
    """A cursor holds an id, since a key would tell how many objects are hidden. If that object
    is hidden by now, its revision starts over, which repeats entries rather than skip any."""
    otherwise = late(lambda window: NEVER if window.after is None else 0, sa.BigInteger)
    found = _key_of(scope, type_, "after").scalar_subquery()
    if column == "depth":
        last = log.alias()
        own = (last.c.kind == constant(UNIT_KIND), last.c.moment == _bound("since"))
        found = sa.select(last.c.depth).where(*own, last.c.object == found).scalar_subquery()
    return sa.func.coalesce(found, otherwise)


def _scope(authorities: frozenset[str]) -> Scope:
    """The present, for rights and ids. Versions are read from their own tables."""
    return Scope(Viewer(authorities), None, None, translate=False, tabular=False, histories=())


def _bound(name: str) -> Expression:
    return late(attrgetter(name), sa.BigInteger)


def _has_id(row: Row, name: str) -> Expression:
    return row.id == late(attrgetter(name), sa.Text)


def _paged(select: sa.Select[*tuple[Any, ...]]) -> sa.Select[*tuple[Any, ...]]:
    return select.limit(_bound("limit")).offset(_bound("offset"))


def _revision(number: int, user: str | None, source: str) -> Entry:
    return {"revision": number, **({"user": user} if user else {}), "source": source}
