"""Reads types from ordinary SQLAlchemy models."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, RelationshipDirection, RelationshipProperty

from gist.errors import GistError, suggestion
from gist.schema.kinds import Kind, kind_of
from gist.schema.types import Property, Relation, Through, Type


@dataclass(frozen=True, eq=False)
class ModelType:
    """A model, and how to serve it."""

    model: type
    name: str | None
    rename: Mapping[str, str] | Callable[[str], str]
    hide: frozenset[str]
    properties: tuple[Property, ...]
    options: Mapping[str, Any]


def model_type(
    model: type,
    name: str | None = None,
    *,
    rename: Mapping[str, str] | Callable[[str], str] | None = None,
    hide: Collection[str] = (),
    properties: Iterable[Property] = (),
    **options: Any,
) -> ModelType:
    """Describe a model as a type. `options` are fields of `Type`, such as `visible`.

    `rename` and `hide` go by the model's attribute names. An `info={"gist": {...}}` on a column
    or relationship overrides fields of its `Property`.
    """
    return ModelType(model, name, rename or {}, frozenset(hide), tuple(properties), options)


def declared(target: type | ModelType) -> ModelType:
    """A model may describe itself, with a class method `__gist__` that returns a `model_type`."""
    if isinstance(target, ModelType):
        return target
    if not isinstance(sa.inspect(target, raiseerr=False), Mapper):
        raise GistError(f"{target!r} is not a SQLAlchemy model.")
    describe = getattr(target, "__gist__", None)
    return describe() if describe else model_type(target)


def read_models(models: Iterable[type | ModelType]) -> dict[str, Type]:
    """The types of these models, by name. Relationships to other models are left out."""
    pairs = [(spec, _empty_type(spec)) for spec in map(declared, models)]
    by_model = {spec.model: type_ for spec, type_ in reversed(pairs)}
    for spec, type_ in pairs:
        _add_properties(spec, type_, {**by_model, spec.model: type_})
    return {type_.name: type_ for _, type_ in pairs}


def name_of(spec: ModelType) -> str:
    return spec.name or str(_mapper(spec).local_table.description)


def _mapper(spec: ModelType) -> Mapper[Any]:
    return sa.inspect(spec.model)


def _empty_type(spec: ModelType) -> Type:
    mapper = _mapper(spec)
    if mapper.inherits:
        raise GistError(f"{spec.model.__name__} inherits from a mapped class; serve that one.")
    singular = spec.model.__name__[0].lower() + spec.model.__name__[1:]
    key = tuple(str(column.key) for column in mapper.primary_key)
    return Type(name_of(spec), mapper.local_table, key, **{"singular": singular, **spec.options})


def _add_properties(spec: ModelType, type_: Type, types: Mapping[type, Type]) -> None:
    mapper = _mapper(spec)
    attributes = list(mapper.attrs.keys())
    renamed = spec.rename if isinstance(spec.rename, Mapping) else ()
    for attribute in (*spec.hide, *renamed):
        if attribute not in attributes:
            hint = suggestion(attribute, attributes)
            raise GistError(f"{spec.model.__name__} has no attribute `{attribute}`.{hint}")

    found: list[tuple[Property | None, Mapping[str, Any]]] = []
    foreign = {
        column
        for relationship in mapper.relationships
        if relationship.direction is RelationshipDirection.MANYTOONE
        and relationship.mapper.class_ in types
        for column in relationship.local_columns
    }
    for attribute, column in mapper.columns.items():
        # A reference stands for its foreign key column.
        if isinstance(column, sa.Column) and (column not in foreign or column.primary_key):
            found.append((_plain(attribute, column), column.info))
    for relationship in mapper.relationships:
        if target := types.get(relationship.mapper.class_):
            found.append((_related(relationship, target), relationship.info))

    for prop, info in found:
        if prop is not None and prop.name not in spec.hide:
            rename = spec.rename
            name = (
                rename.get(prop.name, prop.name)
                if isinstance(rename, Mapping)
                else rename(prop.name)
            )
            type_.add(replace(prop, **{"name": name, **info.get("gist", {})}))
    type_.add(*spec.properties)
    keys = [prop for prop in type_.properties.values() if (prop.column,) == type_.key]
    if "id" not in type_.properties and keys:
        type_.properties = {"id": replace(keys[0], name="id"), **type_.properties}


def _plain(attribute: str, column: sa.Column[Any]) -> Property | None:
    kind = kind_of(column.type)
    if kind is None:
        return None
    if column.primary_key and kind is Kind.TEXT:
        kind = Kind.IDENTIFIER
    choices = tuple(column.type.enums) if isinstance(column.type, sa.Enum) else ()
    return Property(attribute, kind, column.key, required=not column.nullable, choices=choices)


def _related(relationship: RelationshipProperty[Any], target: Type) -> Property | None:
    """None for a relationship that is more than one key that equals another."""
    joins = (relationship.primaryjoin, relationship.secondaryjoin)
    if any(isinstance(join, sa.BooleanClauseList) for join in joins):
        return None
    order = [column for column in relationship.order_by or () if isinstance(column, sa.Column)]
    link = relationship.secondary
    if link is None:
        ((local, remote),) = relationship.local_remote_pairs or ()
        through = None
        owned = relationship.direction is RelationshipDirection.MANYTOONE
    else:
        ((local, link_local),) = relationship.synchronize_pairs
        ((remote, link_remote),) = relationship.secondary_synchronize_pairs or ()
        position = next((column.key for column in order if column.table is link), None)
        through = Through(link, str(link_local.key), str(link_remote.key), position)
        owned = True
    relation = Relation(
        target,
        str(local.key),
        str(remote.key),
        through,
        order=tuple(column.key for column in order if column.table is target.source),
        owned=relationship.info.get("owned", owned),
    )
    kind = Kind.COLLECTION if relationship.uselist else Kind.REFERENCE
    return Property(relationship.key, kind, relation=relation)
