"""A pg_trgm index, which serves regular expressions."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import Any

import sqlalchemy as sa

from gist import Expression, Pattern, cause_of, constant
from gist.plugins.search.texts import first_index_name, index_name, text_of

log = logging.getLogger("gist.search")


def has_index(table: sa.Table) -> Expression:
    return sa.func.to_regclass(constant(index_name(table))).is_not(None)


def update_index(connection: sa.Connection, table: sa.Table) -> None:
    if connection.scalar(sa.select(has_index(table))):
        return
    run, name = connection.exec_driver_sql, index_name(table)
    text = text_of(table).compile(connection, compile_kwargs={"include_table": False})
    # An index can't be made while checks of deferred foreign keys are pending.
    run("SET CONSTRAINTS ALL IMMEDIATE")
    run("SET CONSTRAINTS ALL DEFERRED")
    try:
        with connection.begin_nested():
            run("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            run(f"DROP INDEX IF EXISTS {first_index_name(table)}")
            run(f"CREATE INDEX {name} ON {table.name} USING gin (({text}) gin_trgm_ops)")
    except (sa.exc.NotSupportedError, sa.exc.ProgrammingError) as error:
        log.info("Names in %s are searched without an index: %s", table.name, cause_of(error))


def spell(pieces: Sequence[str], rarest: Callable[[str], list[str]]) -> str:
    return "|".join(Pattern((Pattern.ANY, piece, Pattern.ANY), True).regex() for piece in pieces)


def candidates(table: sa.Table, spelt: Expression) -> sa.Select[Any]:
    each = table.alias()
    return sa.select(each.c.pk).where(text_of(each).op("~", is_comparison=True)(spelt))
