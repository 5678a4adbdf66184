"""Reads and writes the rows that an upgrade works on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sqlalchemy as sa

from gist.plugins.types.tables import kept_names
from gist.plugins.types.writing.bulk import RowValues, among, insert_rows, select_rows, update_rows
from gist.plugins.types.writing.shapes import shape_of

_BATCH = 2000


class Rows:
    """Today's rows. Every `table` argument is one of today's tables."""

    #: The columns that say when a row holds. Rows made from a row take them over.
    period: tuple[str, ...] = ()

    def __init__(self, connection: sa.Connection, added: Mapping[str, frozenset[str]]) -> None:
        self.connection = connection
        self._added = added
        self._keys: dict[str, dict[str, int]] = {}
        self._highest: dict[str, int] = {}
        self._placeholders: dict[sa.Table, list[RowValues]] = {}

    def stored_in(self, table: sa.Table) -> sa.Table | None:
        return table

    def added(self, table: sa.Table) -> frozenset[str]:
        """The table's new columns: all of them, if it is new itself."""
        stored = self.stored_in(table)
        return self._added.get("" if stored is None else stored.name, frozenset())

    def table(self, table: sa.Table) -> sa.Table:
        stored = self.stored_in(table)
        assert stored is not None
        return stored

    def batches(self, table: sa.Table, where: sa.ColumnElement[bool]) -> Iterator[list[RowValues]]:
        """All the rows of one object are in the same batch."""
        stored, last = self.table(table), 0
        keys = sa.select(stored.c.pk).distinct().where(where).order_by(stored.c.pk).limit(_BATCH)
        while pks := self.connection.scalars(keys.where(stored.c.pk > last)).all():
            rows = stored.select().where(where, among(stored.c.pk, pks))
            yield select_rows(self.connection, rows.order_by(*stored.primary_key))
            last = pks[-1]

    def key(self, type_name: str, uid: str) -> int:
        """The `pk` that an id has at every date. One that has none gets a placeholder."""
        table = shape_of(type_name).table
        if type_name not in self._keys:
            found = self.connection.execute(sa.select(table.c.uid, table.c.pk))
            self._keys[type_name] = {row.uid: row.pk for row in found}
            self._highest[type_name] = max(self._keys[type_name].values(), default=0)
        keys = self._keys[type_name]
        if uid not in keys:
            keys[uid] = self._highest[type_name] = self._highest[type_name] + 1
            row = {"pk": keys[uid], "uid": uid, "present": False}
            self._placeholders.setdefault(table, []).append(row)
        return keys[uid]

    def store_placeholders(self) -> None:
        while self._placeholders:
            insert_rows(self.connection, *self._placeholders.popitem())

    def put_objects(self, table: sa.Table, rows: list[RowValues]) -> None:
        """Store whole rows under the keys that `key` gave."""
        update_rows(self.connection, table, rows)

    def add_parts(self, table: sa.Table, rows: list[RowValues]) -> None:
        """Store links, link objects or side rows."""
        insert_rows(self.connection, table, rows)

    def place_children(self, table: sa.Table, places: list[RowValues]) -> None:
        """Each place has a child's `pk`, and its new holder and position."""
        update_rows(self.connection, table, list({row["pk"]: row for row in places}.values()))

    def declare_names(self, type_name: str, declared: set[str], unknown: set[str]) -> None:
        """Keep the list of a type's unknown properties true. "" stands for the type itself."""
        own = kept_names.c.type == type_name
        listed = among(kept_names.c.property, declared | unknown)
        self.connection.execute(kept_names.delete().where(own, listed))
        rows = [{"type": type_name, "property": name} for name in sorted(unknown)]
        insert_rows(self.connection, kept_names, rows)
