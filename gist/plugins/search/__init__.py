"""Trigram indexes on the names of large DHIS2 types, where the database offers them.

They are made by the import that takes a type past `gist.search.min_rows`, and are no part of the
schema: without them the answers are the same, only slower.
"""

from __future__ import annotations

import colander
import sqlalchemy as sa
from pyramid.config import Configurator

from gist import TypesRead
from gist.plugins.search import postgresql, sqlite
from gist.plugins.types import ChangeCommitted, ChangeWritten, metadata

requires = ("dhis2",)


class Settings(colander.MappingSchema):
    min_rows = colander.SchemaNode(colander.Int(), missing=10_000, validator=colander.Range(1))


def _has_names(table: sa.Table) -> bool:
    return table.metadata is metadata and "name" in table.c and "present" in table.c


def includeme(config: Configurator) -> None:
    min_rows = config.add_gist_settings("search", Settings)["min_rows"]
    database = config.registry.gist.database
    update = sqlite.update_index if database.is_sqlite else postgresql.update_index

    def update_indexes(event: ChangeWritten) -> None:
        connection = event.change.connection
        for table in filter(_has_names, event.change.touched):
            if (connection.scalar(sa.select(sa.func.max(table.c.pk))) or 0) >= min_rows:
                update(connection, table)

    config.add_subscriber(update_indexes, ChangeWritten)
    if not database.is_sqlite:
        return  # PostgreSQL's planner knows by itself when its index pays.
    indexes = sqlite.Indexes(database)

    def offer_shortcuts(event: TypesRead) -> None:
        for type_ in event.types.values():
            if isinstance(type_.source, sa.Table) and _has_names(type_.source):
                type_.shortcuts = {**type_.shortcuts, "name": indexes.shortcut(type_.source)}

    config.add_subscriber(offer_shortcuts, TypesRead)
    config.add_subscriber(lambda _: indexes.forget(), ChangeCommitted)
