"""Reads types from ordinary SQLAlchemy models."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapper, RelationshipDirection, RelationshipProperty
from sqlalchemy.sql import operators

from gist.errors import GistError, suggestion
from gist.schema.columns import any_instant, comparable
from gist.schema.composite import add_composite_id
from gist.schema.joins import Through
from gist.schema.kinds import Kind, kind_of, stored_as
from gist.schema.types import Property, Relation, Type

_OPTIONS = {field.name for field in dataclasses.fields(Type)} - {"source", "key"}


@dataclass(frozen=True, eq=False)
class ModelType:
    """A model, and how to serve it."""

    model: type
    name: str | None
    rename: Mapping[str, str] | Callable[[str], str]
    hide: frozenset[str]
    properties: tuple[Property, ...]
    options: Mapping[str, Any]
    #: The package that registered it, for messages.
    origin: str | None = None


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
    table_of(model)
    for option in options.keys() - _OPTIONS:
        hint = suggestion(option, {*_OPTIONS, "rename", "hide"})
        raise GistError(f"A type has no option `{option}`.{hint}")
    hidden = frozenset([hide] if isinstance(hide, str) else hide)
    return ModelType(model, name, rename or {}, hidden, tuple(properties), options)


def declared(target: type | ModelType, **options: Any) -> ModelType:
    """A model may describe itself, with a class method `__gist__` that returns a `model_type`.

    `options` add to that description: what it hides stays hidden.
    """
    if not isinstance(target, ModelType):
        describe = getattr(target, "__gist__", None)
        target = describe() if describe else model_type(target)
    assert isinstance(target, ModelType)
    more = model_type(target.model, **options)
    return replace(
        target,
        rename=more.rename or target.rename,
        hide=target.hide | more.hide,
        properties=target.properties + more.properties,
        options={**target.options, **more.options},
    )


def read_models(models: Iterable[type | ModelType]) -> dict[str, Type]:
    """The types of these models, by name. Relationships to other models are left out."""
    pairs = []
    for spec in map(declared, models):
        with _blaming(spec):
            if mapper := _mapper(spec.model):
                # This adds its backrefs, also to models of other registries that were read earlier.
                mapper.registry.configure(cascade=True)
            pairs.append((spec, _empty_type(spec)))
    by_model = {spec.model: type_ for spec, type_ in reversed(pairs)}
    for spec, type_ in pairs:
        with _blaming(spec):
            _add_properties(spec, type_, {**by_model, spec.model: type_})
    return {type_.name: type_ for _, type_ in pairs}


def name_of(spec: ModelType) -> str:
    """The name given, else the table's; for a subclass without a table of its own, the class's."""
    mapper = _mapper(spec.model)
    own = _singular(spec) if mapper and mapper.single else str(table_of(spec.model).description)
    return spec.name or own


def table_of(model: Any) -> sa.FromClause:
    """A model that describes its attributes by itself needs no mapper, which is slow to make."""
    if mapper := _mapper(model):
        return mapper.local_table
    if not hasattr(model, "__gist_attributes__") or not hasattr(model, "__table__"):
        raise GistError(f"{model!r} is not a SQLAlchemy model.")
    table: sa.Table = model.__table__
    return table


@contextmanager
def _blaming(spec: ModelType) -> Iterator[None]:
    try:
        yield
    except (GistError, sa.exc.SQLAlchemyError, TypeError) as error:
        origin = f" from {spec.origin}" if spec.origin else ""
        raise GistError(f"The type `{name_of(spec)}`{origin} can't be served: {error}") from error


def _mapper(model: type) -> Mapper[Any] | None:
    mapper: object = sa.inspect(model, raiseerr=False)
    return mapper if isinstance(mapper, Mapper) else None


def _singular(spec: ModelType) -> str:
    return spec.model.__name__[0].lower() + spec.model.__name__[1:]


def _empty_type(spec: ModelType) -> Type:
    mapper = _mapper(spec.model)
    source = mapper.persist_selectable if mapper else table_of(spec.model)
    if mapper and (mapper.single or isinstance(source, sa.Join)):
        select = sa.select(source).correlate(None)
        if mapper.single and mapper.polymorphic_on is not None:
            identities = (kin.polymorphic_identity for kin in mapper.self_and_descendants)
            select = select.where(sa.or_(*(mapper.polymorphic_on == name for name in identities)))
        source = select.subquery(name_of(spec))
    type_ = Type(name_of(spec), source, (), **{"singular": _singular(spec), **spec.options})
    type_.key = tuple(str(_key_in(type_, column)) for column in (mapper or source).primary_key)
    return type_


def _key_in(type_: Type, column: Any) -> str | None:
    """What a model's column is called in a type's source, if it is there."""
    assert not callable(type_.source)
    is_column = isinstance(column, sa.Column)
    found = type_.source.corresponding_column(column) if is_column else None
    return None if found is None else found.key


def _add_properties(spec: ModelType, type_: Type, types: Mapping[type, Type]) -> None:
    mapper = _mapper(spec.model)
    # A model may have attributes that SQLAlchemy doesn't map, and describe those that it does.
    own: Mapping[str, Property] = getattr(spec.model, "__gist_attributes__", lambda _: {})(types)
    attributes = [*(mapper.attrs if mapper else table_of(spec.model).c).keys(), *own]
    renamed = spec.rename if isinstance(spec.rename, Mapping) else {}
    for attribute in (*spec.hide, *renamed):
        if attribute not in attributes:
            hint = suggestion(attribute, attributes)
            raise GistError(f"{spec.model.__name__} has no attribute `{attribute}`.{hint}")

    for attribute, prop in own.items():
        if attribute not in spec.hide:
            type_.add(replace(prop, name=renamed[attribute]) if attribute in renamed else prop)
    for prop, overrides in _candidates(mapper, spec, type_, types) if mapper else ():
        is_private = prop.name.startswith("_") and prop.name not in renamed and not overrides
        if prop.name not in spec.hide and prop.name not in own and not is_private:
            name = spec.rename(prop.name) if callable(spec.rename) else renamed.get(prop.name)
            prop = replace(prop, **{"name": name or prop.name, **overrides})
            if prop.name in type_.properties:
                if prop.relation and (prop.relation.more_local or prop.relation.more_remote):
                    continue  # Release 1 left it out, so a model may have given its name away.
                raise GistError(f"Two properties are called `{prop.name}`.")
            type_.add(prop)
    type_.add(*spec.properties)
    _add_id(type_)


def _add_id(type_: Type) -> None:
    """A key with a hidden or guarded column gives no composite id, since links would show it."""
    properties, given = type_.properties, type_.properties.get("id")
    by_column = {prop.column: prop for prop in reversed(properties.values())}
    if not type_.key or not all(name in by_column for name in type_.key):
        return
    if len(type_.key) > 1:
        is_guarded = any(type_.lacking(by_column[name].name, frozenset()) for name in type_.key)
        if not is_guarded and (given is None or given.column in type_.key):
            add_composite_id(type_, *type_.key)
    elif given is None:
        type_.properties = {"id": replace(by_column[type_.key[0]], name="id"), **properties}


def _candidates(
    mapper: Mapper[Any], spec: ModelType, type_: Type, types: Mapping[type, Type]
) -> Iterator[tuple[Property, Mapping[str, Any]]]:
    """A property for each attribute that can have one, with what its `info` overrides."""
    related, foreign = [], set()
    for relationship in mapper.relationships:
        target = types.get(relationship.mapper.class_)
        relation = target and _relation(relationship, type_, target)
        if relation:
            kind = Kind.COLLECTION if relationship.uselist else Kind.REFERENCE
            prop = Property(relationship.key, kind, relation=relation)
            related.append((prop, relationship.info.get("gist", {})))
        # A reference stands for its foreign key column, also when it is hidden.
        stands_in = relationship.key in spec.hide or (relation and not relation.more_local)
        if stands_in and relationship.direction is RelationshipDirection.MANYTOONE:
            foreign |= {column for column in relationship.local_columns if not column.primary_key}
    for name in dict(mapper.columns.items()):
        # With joined inheritance a key is in several tables, and the type's is the last.
        column = mapper.column_attrs[name].columns[-1] if name in mapper.column_attrs else None
        key = _key_in(type_, column)
        if key and isinstance(column, sa.Column) and column not in foreign:
            plain = _plain(name, key, column)
            if plain:
                yield plain, column.info.get("gist", {})
    yield from related


def _plain(attribute: str, key: str, column: sa.Column[Any]) -> Property | None:
    kind, stored = kind_of(column.type), stored_as(column.type)
    if column.primary_key and kind in (Kind.TEXT, None):
        kind = Kind.IDENTIFIER
    if kind is None:
        return None
    choices = tuple(stored.enums) if isinstance(stored, sa.Enum) else ()
    prop = Property(attribute, kind, key, required=not column.nullable, choices=choices)
    if isinstance(stored, sa.DateTime) and _is_set_in_sql(column):
        return replace(prop, compute=lambda row: any_instant(comparable(row.c[key])))
    return prop


def _is_set_in_sql(column: sa.Column[Any]) -> bool:
    """SQLite's own clock doesn't spell an instant the way SQLAlchemy does."""
    in_sql = any(rule and rule.is_clause_element for rule in (column.default, column.onupdate))
    return in_sql or column.server_default is not None or column.server_onupdate is not None


def _relation(link: RelationshipProperty[Any], holder: Type, target: Type) -> Relation | None:
    """None for a relationship whose join is more than columns that equal others."""
    secondary, pairs = link.secondary, list(link.local_remote_pairs or ())
    near = _equalities(link.primaryjoin)
    far = [] if secondary is None else _equalities(link.secondaryjoin)
    if not pairs or len(pairs) != len(near + far) or not all(near + far):
        return None
    order = list(_ascending(link.order_by or ()))
    local, remote = zip(*pairs[: len(near)], strict=True)
    through = None
    if secondary is not None:
        if not isinstance(secondary, sa.Table):
            return None
        to_holder = [str(column.key) for column in remote]
        remote, held = zip(*pairs[len(near) :], strict=True)
        to_target = [str(column.key) for column in held]
        position = next((column.key for column in order if column.table is secondary), None)
        through = Through(secondary, position=position, **Through.ends(to_holder, to_target))
    local_keys = [_key_in(holder, column) for column in local]
    remote_keys = [_key_in(target, column) for column in remote]
    if None in local_keys + remote_keys:
        return None
    kept = tuple(filter(None, (_key_in(target, column) for column in order)))
    owned = link.info.get("owned", link.direction is not RelationshipDirection.ONETOMANY)
    ends = Relation.ends(list(map(str, local_keys)), list(map(str, remote_keys)))
    return Relation(target, through=through, order=kept, owned=owned, **ends)


def _equalities(join: Any) -> list[bool]:
    """For each term that a join ANDs, whether it says that one column equals another."""
    if getattr(join, "operator", None) is operators.and_:
        return [found for term in join.clauses for found in _equalities(term)]
    if not isinstance(join, sa.BinaryExpression) or join.operator is not operators.eq:
        return [False]
    return [isinstance(join.left, sa.Column) and isinstance(join.right, sa.Column)]


def _ascending(order: Iterable[Any]) -> Iterator[sa.Column[Any]]:
    """An order's columns, up to the first term that is no column in ascending order."""
    for term in order:
        column = term.element if getattr(term, "modifier", None) is operators.asc_op else term
        if not isinstance(column, sa.Column):
            return
        yield column
