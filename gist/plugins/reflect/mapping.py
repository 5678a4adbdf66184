"""Makes a type of each reflected table, with a property for each column."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import sqlalchemy as sa

from gist import Database, Kind, Loose, Output, Property, Row, Type, as_text, kind_of
from gist.plugins.reflect.column_types import Mixed, Unknown
from gist.plugins.reflect.relations import Mapped, add_relations, free_name
from gist.plugins.reflect.report import Report
from gist.plugins.reflect.tables import Column, Table

#: Rows that agree in so many columns are left in the order of their addresses.
_MOST_SORTED = 16
#: What the grammars of `fields`, `filter` and `order` would take for syntax.
_UNSPELLABLE = re.compile(r"[][().,:~@]|^[-!\s]|\s$|^\*$")


def map_tables(
    tables: Iterable[Table], database: Database, taken: set[str], report: Report
) -> list[Type]:
    by_name = {table.name: table for table in tables}
    mapped: dict[str, Mapped] = {}
    for table in by_name.values():
        table = _servable(table, by_name, report)
        if not table.columns:
            report.skipped(table.name, "it has no column to serve")
            continue
        name = table.name
        if name in taken or not name:
            name = free_name({*taken, *by_name}, f"{name}_")
            report.note(f"the name {table.name} is taken, so that table is served as {name}")
        type_ = _type(name, table, database)
        _add_columns(type_, table, report)
        mapped[table.name] = Mapped(table, type_)
    add_relations(mapped, report)
    for found in mapped.values():
        _add_spellable_names(found, report)
        report.mapped(found.table.name, found.type)
    return [found.type for found in mapped.values()]


def _servable(table: Table, tables: dict[str, Table], report: Report) -> Table:
    """Without its binary columns, unless they are keys; those are served in hexadecimal."""
    columns = dict(table.columns)
    for key in table.foreign_keys:
        remote = tables[key.table].columns.get(key.remote) if key.table in tables else None
        # In SQLite a foreign key often has no type of its own.
        if remote and isinstance(remote.type, Loose):
            columns[key.column] = replace(columns[key.column], type=remote.type)
    keys = {*table.primary_key, *(key.column for key in table.foreign_keys)}
    for name, column in table.columns.items():
        if kind_of(column.type) is None and name not in keys:
            report.skipped(f"{table.name}.{name}", "it is binary")
            del columns[name]
    return replace(table, columns=columns)


def _type(name: str, table: Table, database: Database) -> Type:
    columns = [sa.Column(c.name, c.type, nullable=c.nullable) for c in table.columns.values()]
    # Without a primary key only the values give an order that is the same on every day.
    key = table.primary_key or tuple(table.columns)
    if not table.primary_key and table.address:
        address = sa.BigInteger() if database.is_sqlite else Unknown()
        columns.append(sa.Column(table.address, address, nullable=False))
        key = (*key[:_MOST_SORTED], table.address)
    source = sa.Table(table.name, sa.MetaData(), *columns, schema=table.schema)
    return Type(name, source, key, database=database)


def _add_columns(type_: Type, table: Table, report: Report) -> None:
    properties = {name: _property(column) for name, column in table.columns.items()}
    if len(table.primary_key) == 1:
        key = properties[table.primary_key[0]]
        if key.kind is Kind.TEXT:
            key = properties[key.name] = replace(key, kind=Kind.IDENTIFIER)
        if key.name != "id" and "id" in properties:
            other = free_name(properties, "id_")
            properties["id"] = replace(properties["id"], name=other)
            report.note(f"{table.name}.id is served as {other}, since id is the primary key")
        type_.add(replace(key, name="id"))
    type_.add(*properties.values())


def _property(column: Column) -> Property:
    name, type_ = column.name, column.type
    choices = tuple(type_.enums) if isinstance(type_, sa.Enum) else ()
    kind = kind_of(type_) or Kind.IDENTIFIER
    prop = Property(name, kind, name, required=not column.nullable, choices=choices)
    if not (isinstance(type_, Loose) and isinstance(type_.meant, Mixed)):
        return prop

    # Filters and order see text, which a request can spell; a field shows the value as it is.
    def text(row: Row) -> sa.ColumnElement[str]:
        return sa.type_coerce(as_text(row.c[name]), Loose(sa.Text))

    return replace(prop, compute=text, show=lambda row: Output(row.c[name]))


def _add_spellable_names(mapped: Mapped, report: Report) -> None:
    """A preset shows a column under its own name, but a request needs one that it can spell."""
    type_ = mapped.type
    for prop in list(type_.properties.values()):
        if _UNSPELLABLE.search(prop.name):
            alias = free_name(type_.properties, _UNSPELLABLE.sub("_", prop.name))
            type_.add(replace(prop, name=alias, stored=False, queryable=True))
            if prop.stored:
                report.note(f"in a request, write {mapped.table.name}.{prop.name} as {alias}")
