"""Keeps the side tables in step with the JSON columns that they repeat."""

from collections import defaultdict

import sqlalchemy as sa

from gist.plugins.exchange.writing.bulk import Row, among, insert_rows
from gist.plugins.types.changes import SIDE_TABLES, side_rows

SIDE_COLUMNS = ("sharing", "translations", "attribute_values")


def drop_side_rows(connection: sa.Connection, table: sa.Table, pks: list[int]) -> None:
    if pks and any(name in table.c for name in SIDE_COLUMNS):
        for side in SIDE_TABLES:
            own = among(side.c.object, pks)
            connection.execute(side.delete().where(own, side.c.kind == table.name))


def write_side_rows(connection: sa.Connection, table: sa.Table, rows: list[Row]) -> None:
    found: defaultdict[sa.Table, list[Row]] = defaultdict(list)
    for row in rows:
        for side, side_row in side_rows(table, row["pk"], row):
            found[side].append(side_row)
    for side, its_rows in found.items():
        insert_rows(connection, side, its_rows)
