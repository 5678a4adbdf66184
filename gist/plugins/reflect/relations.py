"""Turns foreign keys into references with inverse collections, and link tables into both."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from gist import Kind, Property, Relation, Through, Type, kind_of
from gist.plugins.reflect.report import Report
from gist.plugins.reflect.tables import ForeignKey, Table, TableId

_KEY_SUFFIX = re.compile(r"(?<=.)(_id|_ID|_Id|(?<=[a-z])I[dD])$")

Keys = Mapping[TableId, list[ForeignKey]]


@dataclass(frozen=True)
class Mapped:
    table: Table
    type: Type
    #: The properties that have been given a name that a request can spell.
    respelt: set[str] = field(default_factory=set)


def free_name(taken: Container[str], *wishes: str) -> str:
    """The first wish that is free, or else the last with underscores after it."""
    name = next((wish for wish in wishes if wish not in taken), wishes[-1])
    while name in taken:
        name += "_"
    return name


def usable_keys(mapped: Mapping[TableId, Mapped], report: Report) -> tuple[Keys, Keys]:
    """The simple keys: of one column, in the first schema, to a table with a one-column key.

    And then the others.
    """
    simple: dict[TableId, list[ForeignKey]] = {}
    others: dict[TableId, list[ForeignKey]] = {}
    for id_, found in mapped.items():
        table, claimed = found.table, dict[tuple[str, ...], ForeignKey]()
        simple[id_], others[id_] = [], []
        for key in sorted(table.foreign_keys, key=lambda key: not _is_simple(table, key, mapped)):
            objection = _objection(key, mapped)
            if not objection and claimed.setdefault(key.columns, key) != key:
                objection = f"it refers to {claimed[key.columns].table[1]} already"
            chosen = (simple if _is_simple(table, key, mapped) else others)[id_]
            if objection:
                report.skipped(
                    f"the foreign key {table.label}({', '.join(key.columns)})", objection
                )
            elif key not in chosen:
                chosen.append(key)
    return simple, others


def _is_simple(table: Table, key: ForeignKey, mapped: Mapping[TableId, Mapped]) -> bool:
    if key.table not in mapped:
        return False
    target = mapped[key.table].table
    return table.is_home and target.is_home and len(key.columns) == len(target.primary_key) == 1


def _objection(key: ForeignKey, mapped: Mapping[TableId, Mapped]) -> str | None:
    target = mapped[key.table].table if key.table in mapped else None
    if (
        target is None
        or len(key.remote) != len(key.columns)
        or set(key.remote) - set(target.columns)
    ):
        return f"what it refers to in {key.table[1]} is not served"
    if not target.primary_key:
        return f"{target.label} has no primary key"
    if not target.is_unique(*key.remote):
        return f"{target.label}({', '.join(key.remote)}) is not unique"
    return None


def add_relations(
    mapped: Mapping[TableId, Mapped], keys: Keys, earlier: Keys | None = None
) -> None:
    """Relations for `keys`. Those of the `earlier` keys are there already, and keep their names."""
    every = {id_: [*(earlier or {}).get(id_, ()), *own] for id_, own in keys.items() if own}
    targets = {id_: Counter(key.table for key in found) for id_, found in every.items()}
    # A table's own references choose their names before other tables' collections do.
    for id_ in every:
        for key in keys[id_]:
            _add_reference(mapped[id_], key, mapped[key.table], targets[id_][key.table] == 1)
    links = [id_ for id_, found in every.items() if _is_link(mapped[id_].table, found)]
    for id_ in every:
        for key in () if id_ in links else keys[id_]:
            is_only = targets[id_][key.table] == 1
            _add_inverse(
                mapped[id_], key, mapped[key.table].type, is_only, is_simple=earlier is None
            )
    for id_ in links:
        left, right = every[id_]
        _add_members(mapped[id_], left, right, mapped)
        _add_members(mapped[id_], right, left, mapped)


def _is_link(table: Table, keys: list[ForeignKey]) -> bool:
    """Two foreign keys, and nothing else but perhaps a serial number."""
    others = tuple(table.columns.keys() - {name for key in keys for name in key.columns})
    if len(keys) != 2 or any(set(table.primary_key) == set(key.columns) for key in keys):
        return False
    is_serial = others == table.primary_key and all(
        kind_of(table.columns[name].type) is Kind.INTEGER for name in others
    )
    return not others or (len(others) == 1 and is_serial)


def _by(name: str, key: ForeignKey) -> str:
    return f"{name}_by_{'_'.join(key.columns)}"


def _add_reference(holder: Mapped, key: ForeignKey, target: Mapped, is_only: bool) -> None:
    """`author_id` becomes the reference, and `author` is another name for it."""
    type_, name = holder.type, target.type.name
    relation = Relation(target.type, **Relation.ends(key.columns, key.remote))
    reference = Property("", Kind.REFERENCE, relation=relation)
    column, stem = key.columns[0], _KEY_SUFFIX.sub("", key.columns[0])
    if len(key.columns) > 1:
        wishes = (name, _by(name, key)) if is_only else (_by(name, key),)
        type_.add(replace(reference, name=free_name(type_.properties, *wishes)))
    # A reference shows its target's id, so a column that holds something else has to stay.
    elif column == "id" or target.table.primary_key != key.remote:
        type_.add(replace(reference, name=free_name(type_.properties, stem, name, _by(name, key))))
    else:
        type_.add(replace(reference, name=column))
        if stem not in type_.properties:
            type_.add(replace(reference, name=stem, stored=False, queryable=True))


def _add_inverse(
    holder: Mapped, key: ForeignKey, target: Type, is_only: bool, *, is_simple: bool
) -> None:
    table = holder.table
    wishes = (table.type_name, _by(table.type_name, key))
    name = free_name(target.properties, *(wishes if is_only else wishes[1:]))
    # A simple key of a table with a composite key gave a collection in release 1.
    has_id = len(table.primary_key) == 1 if is_simple else bool(table.primary_key)
    is_single = table.is_unique(*key.columns) and has_id
    relation = Relation(holder.type, owned=False, **Relation.ends(key.remote, key.columns))
    target.add(Property(name, Kind.REFERENCE if is_single else Kind.COLLECTION, relation=relation))


def _add_members(
    link: Mapped, near: ForeignKey, far: ForeignKey, mapped: Mapping[TableId, Mapped]
) -> None:
    holder, target, own = mapped[near.table].type, mapped[far.table], link.table.type_name
    wishes = (target.table.type_name, own, _by(own, near))
    name = free_name(holder.properties, *(wishes[2:] if near.table == far.table else wishes))
    through = Through(_pairs(link, (near, far), mapped), **Through.ends(near.columns, far.columns))
    relation = Relation(target.type, through=through, **Relation.ends(near.remote, far.remote))
    holder.add(Property(name, Kind.COLLECTION, relation=relation))


def _pairs(
    link: Mapped, keys: Sequence[ForeignKey], mapped: Mapping[TableId, Mapped]
) -> sa.FromClause:
    """A link table's rows, with each pair once, however often and in whatever case it is there."""
    source = link.type.source
    assert isinstance(source, sa.Table)
    collations = {
        name: mapped[key.table].table.columns[remote].collation
        for key in keys
        for name, remote in zip(key.columns, key.remote, strict=True)
    }
    if link.table.is_unique(*collations) and not any(collations.values()):
        return source
    columns = (
        source.c[name].collate(collation).label(name) if collation else source.c[name]
        for name, collation in collations.items()
    )
    return sa.select(*columns).distinct().subquery()
