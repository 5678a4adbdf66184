"""Trigram indexes on the ids, codes and names of large DHIS2 types, where the database offers them.

They are made by the import that takes a type past `gist.search.min_rows`, and are no part of the
schema: without them the answers are the same, only slower.
"""

from __future__ import annotations

from collections.abc import Iterable

import colander
import sqlalchemy as sa
from pyramid.config import Configurator

from gist import ColumnsAdded, TypesRead
from gist.plugins.search import postgresql, sqlite
from gist.plugins.search.finding import Finder
from gist.plugins.types import ChangeCommitted, ChangeWritten, metadata

requires = ("dhis2",)


class Settings(colander.MappingSchema):
    min_rows = colander.SchemaNode(colander.Int(), missing=10_000, validator=colander.Range(1))


def _has_names(table: sa.Table) -> bool:
    return table.metadata is metadata and "name" in table.c and "present" in table.c


def includeme(config: Configurator) -> None:
    min_rows = config.add_gist_settings("search", Settings)["min_rows"]
    database = config.registry.gist.database
    dialect = sqlite if database.is_sqlite else postgresql
    finders: dict[sa.Table, Finder] = {}

    def update(connection: sa.Connection, tables: Iterable[sa.Table]) -> None:
        for table in filter(_has_names, tables):
            if (connection.scalar(sa.select(sa.func.max(table.c.pk))) or 0) >= min_rows:
                dialect.update_index(connection, table)

    def after_change(event: ChangeWritten) -> None:
        update(event.change.connection, event.change.touched)

    def after_upgrade(event: ColumnsAdded) -> None:
        named = filter(_has_names, metadata.tables.values())
        older = (table for table in named if "pk" not in event.columns.get(table.name, ()))
        update(event.connection, older)

    def offer(event: TypesRead) -> None:
        for type_ in event.types.values():
            if isinstance(table := type_.source, sa.Table) and _has_names(table):
                finder = finders.setdefault(table, Finder(database, table, dialect))
                type_.narrowings = (finder, *type_.narrowings)

    def after_commit(event: ChangeCommitted) -> None:
        for table in finders.keys() & event.change.touched.keys():
            finders[table].look_again()

    config.add_subscriber(after_change, ChangeWritten)
    config.add_subscriber(after_upgrade, ColumnsAdded)
    config.add_subscriber(offer, TypesRead)
    config.add_subscriber(after_commit, ChangeCommitted)
