"""Turns foreign keys into references with inverse collections, and link tables into both."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import sqlalchemy as sa

from gist import Kind, Property, Relation, Through, Type, kind_of
from gist.plugins.reflect.report import Report
from gist.plugins.reflect.tables import ForeignKey, Table

_KEY_SUFFIX = re.compile(r"(?<=.)(_id|_ID|_Id|(?<=[a-z])I[dD])$")


@dataclass(frozen=True)
class Mapped:
    table: Table
    type: Type


def free_name(taken: Container[str], *wishes: str) -> str:
    """The first wish that is free, or else the last with underscores after it."""
    name = next((wish for wish in wishes if wish not in taken), wishes[-1])
    while name in taken:
        name += "_"
    return name


def add_relations(mapped: Mapping[str, Mapped], report: Report) -> None:
    usable = {name: _usable_keys(found.table, mapped, report) for name, found in mapped.items()}
    # A table's own references choose their names before other tables' collections do.
    for name, keys in usable.items():
        for key in keys:
            _add_reference(mapped[name], key, mapped[key.table].type)
    links = [name for name, keys in usable.items() if _is_link(mapped[name].table, keys)]
    for name, keys in usable.items():
        if name not in links:
            targets = Counter(key.table for key in keys)
            for key in keys:
                _add_inverse(mapped[name], key, mapped[key.table].type, targets[key.table] == 1)
    for name in links:
        left, right = usable[name]
        _add_members(mapped[name], left, right, mapped)
        _add_members(mapped[name], right, left, mapped)


def _usable_keys(table: Table, mapped: Mapping[str, Mapped], report: Report) -> list[ForeignKey]:
    usable: dict[str, ForeignKey] = {}
    for key in table.foreign_keys:
        target = mapped[key.table].table if key.table in mapped else None
        what = f"the foreign key {table.name}({key.column})"
        if target is None or key.remote not in target.columns:
            report.skipped(what, f"what it refers to in {key.table} is not served")
        elif len(target.primary_key) != 1:
            report.skipped(what, f"{key.table} has no single-column primary key")
        elif not target.is_unique(key.remote):
            report.skipped(what, f"{key.table}.{key.remote} is not unique")
        elif usable.setdefault(key.column, key) != key:
            report.skipped(what, f"the column refers to {usable[key.column].table} already")
    return list(usable.values())


def _is_link(table: Table, keys: list[ForeignKey]) -> bool:
    """Two foreign keys, and nothing else but perhaps a serial number."""
    others = tuple(table.columns.keys() - {key.column for key in keys})
    if len(keys) != 2 or any(table.primary_key == (key.column,) for key in keys):
        return False
    is_serial = others == table.primary_key and all(
        kind_of(table.columns[name].type) is Kind.INTEGER for name in others
    )
    return not others or (len(others) == 1 and is_serial)


def _add_reference(holder: Mapped, key: ForeignKey, target: Type) -> None:
    """`author_id` becomes the reference, and `author` is another name for it."""
    type_ = holder.type
    reference = Property("", Kind.REFERENCE, relation=Relation(target, key.column, key.remote))
    stem = _KEY_SUFFIX.sub("", key.column)
    # A reference shows its target's id, so a column that holds something else has to stay.
    if key.column == "id" or target.key != (key.remote,):
        wishes = (stem, target.name, f"{target.name}_by_{key.column}")
        type_.add(replace(reference, name=free_name(type_.properties, *wishes)))
        return
    type_.add(replace(reference, name=key.column))
    if stem not in type_.properties:
        type_.add(replace(reference, name=stem, stored=False, queryable=True))


def _add_inverse(holder: Mapped, key: ForeignKey, target: Type, is_only: bool) -> None:
    table = holder.table
    wishes = (table.name, f"{table.name}_by_{key.column}")
    name = free_name(target.properties, *(wishes if is_only else wishes[1:]))
    is_single = table.is_unique(key.column) and len(table.primary_key) == 1
    relation = Relation(holder.type, key.remote, key.column, owned=False)
    target.add(Property(name, Kind.REFERENCE if is_single else Kind.COLLECTION, relation=relation))


def _add_members(
    link: Mapped, near: ForeignKey, far: ForeignKey, mapped: Mapping[str, Mapped]
) -> None:
    holder, source = mapped[near.table].type, link.type.source
    assert isinstance(source, sa.Table)
    pairs: sa.FromClause = source
    if not link.table.is_unique(near.column, far.column):
        pairs = sa.select(source.c[near.column], source.c[far.column]).distinct().subquery()
    wishes = (far.table, link.table.name, f"{link.table.name}_by_{near.column}")
    name = free_name(holder.properties, *(wishes[2:] if near.table == far.table else wishes))
    through = Through(pairs, near.column, far.column)
    relation = Relation(mapped[far.table].type, near.remote, far.remote, through)
    holder.add(Property(name, Kind.COLLECTION, relation=relation))
