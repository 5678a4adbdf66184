"""Makes a type of each reflected table, with a property for each column."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import DOMAIN

from gist import (
    Database,
    Expression,
    Kind,
    Loose,
    Output,
    Property,
    Row,
    Type,
    add_composite_id,
    as_text,
    kind_of,
)
from gist.plugins.reflect.column_types import Mixed, NumberedInstant, Unknown
from gist.plugins.reflect.relations import Mapped, add_relations, free_name, usable_keys
from gist.plugins.reflect.report import Report
from gist.plugins.reflect.tables import Column, Table, TableId

#: Rows that agree in so many columns are left in the order of their addresses.
_MOST_SORTED = 16
_LINKS = "apiEndpoints"
#: What the grammars of `fields`, `filter` and `order` would take for syntax.
_UNSPELLABLE = re.compile(r"[][().,:~@]|^[-!\s]|\s$|^\*$")


def map_tables(
    tables: Iterable[Table],
    database: Database,
    taken: set[str],
    report: Report,
    stamp: Expression | None,
) -> list[Type]:
    by_id = {table.id: table for table in tables}
    wanted = {table.type_name for table in by_id.values()}
    taken = {*taken, ""}
    mapped: dict[TableId, Mapped] = {}
    for table in by_id.values():
        table = _servable(table, by_id, report)
        if not table.columns:
            report.skipped(table.label, "it has no column to serve")
            continue
        name = table.type_name
        if name in taken:
            name = free_name(taken | wanted, f"{name}_")
            report.note(f"the name {table.type_name} is taken, so that table is served as {name}")
        taken.add(name)
        type_ = _type(name, table, database)
        # Only a table has a rowid or a primary key. A view may read the clock.
        if stamp is not None and (table.address or table.primary_key):
            type_.traits = {"gist.stamp": stamp}
        _add_columns(type_, table, report)
        mapped[table.id] = Mapped(table, type_)
    # Names are given out in the order in which Gist learnt to serve things, so that none changes.
    simple, others = usable_keys(mapped, report)
    add_relations(mapped, simple)
    for found in mapped.values():
        _add_spellable_names(found, report)
    add_relations(mapped, others, earlier=simple)
    for found in mapped.values():
        _add_spellable_names(found, report)
        _make_room_for_links(found, report)
        report.mapped(found.table.label, found.type, _id_columns(found.table))
    return [found.type for found in mapped.values()]


def _servable(table: Table, tables: dict[TableId, Table], report: Report) -> Table:
    """Without its binary columns, unless they are keys; those are served in hexadecimal."""
    columns = dict(table.columns)
    for key in table.foreign_keys:
        target = tables[key.table].columns if key.table in tables else {}
        for name, remote in zip(key.columns, key.remote, strict=False):
            # In SQLite a foreign key often has no type of its own.
            if remote in target and isinstance(target[remote].type, Loose):
                columns[name] = replace(columns[name], type=target[remote].type)
    for name, column in table.columns.items():
        if kind_of(column.type) is None and name not in table.key_columns:
            report.skipped(f"{table.label}.{name}", "it is binary")
            del columns[name]
    return replace(table, columns=columns)


def _type(name: str, table: Table, database: Database) -> Type:
    columns = [_column(column, table) for column in table.columns.values()]
    # Without a primary key only the values give an order that is the same on every day.
    key = table.primary_key or tuple(table.columns)
    may_tie = key != table.primary_key or any(_may_tie(table.columns[name]) for name in key)
    if may_tie and table.address:
        address = sa.BigInteger() if database.is_sqlite else Unknown()
        columns.append(sa.Column(table.address, address, nullable=False))
        key = (
            (*key[:_MOST_SORTED], table.address) if not table.primary_key else (*key, table.address)
        )
    # PostgreSQL's addresses repeat from one partition to the next.
    is_told_apart = table.address and database.is_sqlite
    has_duplicates = table.has_heirs or (may_tie and not is_told_apart)
    source = sa.Table(table.name, sa.MetaData(), *columns, schema=table.schema)
    return Type(name, source, key, database=database, has_duplicates=has_duplicates)


def _column(column: Column, table: Table) -> sa.Column[Any]:
    type_ = column.type
    if column.collation and isinstance(type_, Loose) and type(type_.meant) is sa.Text:
        type_ = Loose(sa.Text(collation=column.collation))
    is_key = column.name in table.primary_key
    is_unique = table.is_unique(column.name)
    nullable = column.nullable or kind_of(type_) is Kind.JSON  # JSON's own null is NULL to us.
    return sa.Column(column.name, type_, nullable=nullable, primary_key=is_key, unique=is_unique)


def _may_tie(column: Column) -> bool:
    """In SQLite a primary key may be NULL in many rows, or spell one date or truth in two ways."""
    is_exact = kind_of(column.type) in (Kind.TEXT, Kind.INTEGER, Kind.NUMBER, None)
    return isinstance(column.type, Loose) and (column.nullable or not is_exact)


def _id_columns(table: Table) -> tuple[str, ...]:
    has_id = "id" in table.columns
    if len(table.primary_key) > 1 and has_id and table.is_unique("id"):
        return ("id",)
    return table.primary_key or (("id",) if has_id else ())


def _add_columns(type_: Type, table: Table, report: Report) -> None:
    properties = {name: _property(column) for name, column in table.columns.items()}
    names = _id_columns(table)
    if len(table.primary_key) == 1:
        key = properties[names[0]]
        if key.kind is Kind.TEXT:
            key = properties[key.name] = replace(key, kind=Kind.IDENTIFIER)
        if key.name != "id" and "id" in properties:
            other = free_name(properties, "id_")
            properties["id"] = replace(properties["id"], name=other)
            report.note(f"{table.label}.id is served as {other}, since id is the primary key")
        type_.add(replace(key, name="id"))
    type_.add(*properties.values())
    if len(names) > 1:
        add_composite_id(type_, *names)


def _property(column: Column) -> Property:
    name, type_ = column.name, column.type
    base = type_
    while isinstance(base, DOMAIN):
        base = base.data_type
    choices = tuple(base.enums) if isinstance(base, sa.Enum) else ()
    kind = kind_of(type_) or Kind.IDENTIFIER
    prop = Property(name, kind, name, required=not column.nullable, choices=choices)
    meant = type_.meant if isinstance(type_, Loose) else None
    if isinstance(meant, NumberedInstant):
        return replace(prop, parse=meant.parse)
    if not isinstance(meant, Mixed):
        return prop

    # Filters and order see text, which a request can spell; a field shows the value as it is.
    def text(row: Row) -> sa.ColumnElement[str]:
        return sa.type_coerce(as_text(row.c[name]), Loose(sa.Text))

    return replace(prop, compute=text, show=lambda row: Output(row.c[name]))


def _add_spellable_names(mapped: Mapped, report: Report) -> None:
    """A preset shows a column under its own name, but a request needs one that it can spell."""
    type_ = mapped.type
    for prop in list(type_.properties.values()):
        if _UNSPELLABLE.search(prop.name) and prop.name not in mapped.respelt:
            mapped.respelt.add(prop.name)
            alias = free_name(type_.properties, _UNSPELLABLE.sub("_", prop.name))
            type_.add(replace(prop, name=alias, stored=False, queryable=True))
            if prop.stored:
                report.note(f"in a request, write {mapped.table.label}.{prop.name} as {alias}")


def _make_room_for_links(mapped: Mapped, report: Report) -> None:
    properties = mapped.type.properties
    if _LINKS in properties:
        other = free_name(properties, _LINKS)
        mapped.type.add(replace(properties.pop(_LINKS), name=other))
        report.note(f"{mapped.table.label}.{_LINKS} is served as {other}, since links go there")
