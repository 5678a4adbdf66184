"""Keeps the side tables in step with the JSON columns that they repeat."""

from collections import defaultdict
from collections.abc import Iterator

import msgspec
import sqlalchemy as sa

from gist.plugins.types import tables, translations
from gist.plugins.types.attribute_values import HEAD_LENGTH
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.writing.bulk import RowValues, among, insert_rows

SIDE_COLUMNS = ("sharing", "translations", "attribute_values")


def side_rows(table: sa.Table, row: RowValues) -> Iterator[tuple[sa.Table, RowValues]]:
    """The rows of the side tables that follow from the JSON columns of an object's row."""
    owner = {"object": row["pk"], "kind": table.name}
    if text := row.get("sharing"):
        for principal, access in Sharing.loads(text).by_principal().items():
            yield tables.grants, {**owner, "principal": principal, "access": access}
    if text := row.get("translations"):
        for (name, locale), value in translations.index_rows(msgspec.json.decode(text)).items():
            yield tables.translations, {**owner, "property": name, "locale": locale, "value": value}
    if text := row.get("attribute_values"):
        for name, value in msgspec.json.decode(text).items():
            values = {"attribute": name, "head": value[:HEAD_LENGTH], "value": value}
            yield tables.attribute_values, {**owner, **values}


def drop_side_rows(connection: sa.Connection, table: sa.Table, pks: list[int]) -> None:
    if pks and any(name in table.c for name in SIDE_COLUMNS):
        for side in tables.SIDE_TABLES:
            own = among(side.c.object, pks)
            connection.execute(side.delete().where(own, side.c.kind == table.name))


def write_side_rows(connection: sa.Connection, table: sa.Table, rows: list[RowValues]) -> None:
    found: defaultdict[sa.Table, list[RowValues]] = defaultdict(list)
    for row in rows:
        for side, side_row in side_rows(table, row):
            found[side].append(side_row)
    for side, its_rows in found.items():
        insert_rows(connection, side, its_rows)
