"""A pg_trgm index, which serves the regular expressions that patterns become."""

from __future__ import annotations

import logging

import sqlalchemy as sa

from gist import cause_of

log = logging.getLogger("gist.search")


def update_index(connection: sa.Connection, table: sa.Table) -> None:
    name = f"search_{table.name}"
    if connection.scalar(sa.select(sa.func.to_regclass(name))):
        return
    # An index can't be made while checks of deferred foreign keys are pending.
    connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
    connection.exec_driver_sql("SET CONSTRAINTS ALL DEFERRED")
    try:
        with connection.begin_nested():
            connection.exec_driver_sql("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            create = f"CREATE INDEX {name} ON {table.name} USING gin (name gin_trgm_ops)"
            connection.exec_driver_sql(create)
    except (sa.exc.NotSupportedError, sa.exc.ProgrammingError) as error:
        log.info("Names in %s are searched without an index: %s", table.name, cause_of(error))
