"""The properties that the plain metadata API shows otherwise than the Gist API does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sqlalchemy as sa

from gist import Kind, Property, Relation, Scope, Through, Type, constant
from gist.plugins.types import tables
from gist.plugins.types.large.tables import ID_LENGTH
from gist.plugins.types.organisation_units import OrganisationUnit

_DEEPEST_LEVEL = 64


def plain_properties(type_: Type) -> Iterator[Property]:
    if (values := type_.properties.get("attributeValues")) and "attribute" in values.within:
        yield _attribute_values(type_, values.within["attribute"])
    if type_.source is OrganisationUnit.__table__:
        yield _ancestors(type_)


def _attribute_values(holder: Type, attributes: Property) -> Property:
    """A list of `{attribute, value}`, in place of the Gist API's object."""
    assert isinstance(holder.source, sa.Table) and attributes.relation
    pair = Type(
        "attributeValues",
        partial(_values_of, table=holder.source.name),
        key=("object", "attribute"),
        endpoint=False,
    )
    definition = Relation(attributes.relation.target, "attribute", "uid")
    pair.add(
        Property("value", Kind.TEXT, column="value"),
        Property("attribute", Kind.REFERENCE, relation=definition),
    )
    return Property("attributeValues", Kind.COLLECTION, relation=Relation(pair, "pk", "object"))


def _values_of(scope: Scope, table: str) -> sa.FromClause:
    side = scope.table(tables.attribute_values)
    select = sa.select(side.c.object, side.c.attribute, side.c.value)
    return select.where(side.c.kind == constant(table)).subquery()


def _ancestors(units: Type) -> Property:
    """From the root down. They are read off the path, so each is one look-up by id."""
    parent = units.properties["parent"].relation
    assert parent
    through = Through(_lineage, "unit", "ancestor", position="level")
    relation = replace(parent, local="pk", remote="uid", through=through, owned=False)
    return Property("ancestors", Kind.COLLECTION, relation=relation, stored=False, queryable=True)


def _lineage(scope: Scope) -> sa.FromClause:
    unit = scope.table(OrganisationUnit.__table__)
    numbers = (sa.literal_column(str(n), sa.Integer).label("n") for n in range(1, _DEEPEST_LEVEL))
    level = sa.union_all(*map(sa.select, numbers)).subquery().c.n
    start = sa.cast(level * (ID_LENGTH + 1) - ID_LENGTH + 1, sa.Integer)
    ancestor = sa.func.substr(unit.c.path, start, sa.literal_column(str(ID_LENGTH)))
    columns = (unit.c.pk.label("unit"), ancestor.label("ancestor"), level.label("level"))
    return sa.select(*columns).where(level < unit.c.level).subquery()
