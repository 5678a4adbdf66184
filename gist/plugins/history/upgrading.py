"""Moves kept values into new tables and columns in past versions too, without a revision."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter
from typing import Any

import sqlalchemy as sa

from gist import ColumnsAdded
from gist.plugins.history.recording import objects_concerned
from gist.plugins.history.tables import ends, log, revisions, state, versions
from gist.plugins.types import (
    KeptObject,
    Rows,
    RowValues,
    among,
    chunks,
    insert_rows,
    move_kept_values,
    select_rows,
)


def upgrade_past(event: ColumnsAdded) -> None:
    grown = [today for today, table in versions.items() if table.name in event.columns]
    if grown and state.name not in event.columns:
        move_kept_values(_Versions(event.connection, event.columns))
        _log(event.connection, grown)


class _Versions(Rows):
    period = ("since", "until")

    def stored_in(self, table: sa.Table) -> sa.Table | None:
        return versions.get(table)

    def put_objects(self, table: sa.Table, rows: list[RowValues]) -> None:
        insert_rows(self.connection, versions[table], rows)

    def add_parts(self, table: sa.Table, rows: list[RowValues]) -> None:
        """As when it is recorded, a link holds only while the objects at its ends are there."""
        for column, target in ends(table).items():
            end, periods = versions[target], defaultdict(list)
            named = among(end.c.pk, {row[column] for row in rows} - {None})
            select = sa.select(end.c.pk, end.c.since, end.c.until).where(named)
            for pk, since, until in self.connection.execute(select):
                periods[pk].append((since, until))
            rows = _merged(
                [
                    row | {"since": max(since, row["since"]), "until": min(until, row["until"])}
                    for row in rows
                    for since, until in periods[row[column]]
                    if since < row["until"] and row["since"] < until
                ]
            )
        insert_rows(self.connection, versions[table], _merged(rows))

    def place_children(self, table: sa.Table, places: list[RowValues]) -> None:
        """A child gets a new version wherever its place in a holder's list begins or ends."""
        by_child: defaultdict[int, list[RowValues]] = defaultdict(list)
        for place in places:
            by_child[place["pk"]].append(place)
        stored = versions[table]
        for pks in chunks(by_child):
            own = among(stored.c.pk, pks)
            rows = select_rows(self.connection, stored.select().where(own))
            placed = [part for row in rows for part in _placed(row, by_child[row["pk"]])]
            self.connection.execute(stored.delete().where(own))
            insert_rows(self.connection, stored, _merged(placed))

    def declare_names(self, type_name: str, declared: set[str], unknown: set[str]) -> None:
        """The names have no past."""


def _placed(row: RowValues, places: list[RowValues]) -> Iterator[RowValues]:
    moments = {each[end] for each in (row, *places) for end in ("since", "until")}
    for since, until in pairwise(sorted(m for m in moments if row["since"] <= m <= row["until"])):
        holding = (place for place in reversed(places) if place["since"] <= since < place["until"])
        yield row | next(holding, {}) | {"since": since, "until": until}


def _merged(rows: list[RowValues]) -> list[RowValues]:
    """Equal versions that follow each other become one."""
    merged: list[RowValues] = []
    latest: dict[tuple[Any, ...], RowValues] = {}
    for row in sorted(rows, key=itemgetter("since")):
        content = tuple(value for name, value in row.items() if name not in _Versions.period)
        if content in latest and latest[content]["until"] == row["since"]:
            latest[content]["until"] = row["until"]
        else:
            latest[content] = row
            merged.append(row)
    return merged


def _log(connection: sa.Connection, grown: list[sa.Table]) -> None:
    """List the objects that the past revisions changed under their new tables and relations."""
    moments = sa.select(revisions.c.moment)
    for today in grown:
        table = versions[today]
        for kind, column in objects_concerned()[today]:
            for end in (table.c.since, table.c.until):
                same = (log.c.kind == kind, log.c.moment == end, log.c.object == table.c[column])
                rows = sa.select(sa.literal(kind), end, table.c[column]).distinct()
                rows = rows.where(end.in_(moments), table.c[column].is_not(None))
                unlisted = rows.where(~sa.exists().where(*same))
                connection.execute(log.insert().from_select(["kind", "moment", "object"], unlisted))
    kept = KeptObject.__table__
    moved = ~sa.exists().where(versions[kept].c.pk == log.c.object)
    connection.execute(log.delete().where(log.c.kind == kept.name, moved))
