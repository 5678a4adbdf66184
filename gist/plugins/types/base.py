"""What the models have in common, and how a model becomes a type."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, backref, mapped_column, relationship

from gist import (
    Expression,
    JsonText,
    Kind,
    ModelType,
    Output,
    Property,
    Relation,
    Row,
    Text,
    Type,
    json_member,
    model_type,
)
from gist.plugins.types import attribute_values, translations
from gist.plugins.types.columns import (
    Integer,
    Members,
    Reference,
    date,
    internal,
    json,
    text,
    translated,
)
from gist.plugins.types.sharing import Shareable, may_read
from gist.plugins.types.tables import metadata

_VISIBILITY = ("present", "sharing_owner", "sharing_public")


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def camel_case(name: str) -> str:
    return re.sub(r"_([a-z])", lambda match: match[1].upper(), name)


def table_name(model: str) -> str:
    return f"dhis2_{snake_case(model)}"


def _foreign_key(model: str) -> sa.ForeignKey:
    return sa.ForeignKey(f"{table_name(model)}.pk", deferrable=True, initially="DEFERRED")


def _or_empty(column: str, empty: str) -> Any:
    return lambda row: Output.json(sa.func.coalesce(row.c[column], empty))


def identifier(*, unique: bool) -> Any:
    info = {"gist": {"name": "id", "kind": Kind.IDENTIFIER}}
    return mapped_column(Text, nullable=False, unique=unique, sort_order=-20, info=info)


def derived_flag(name: str, compute: Callable[[Row], Expression]) -> Property:
    return Property(name, Kind.BOOLEAN, compute=compute, stored=False)


def kept_property(name: str) -> Property:
    """A member of `extra`. No preset selects it."""

    def compute(row: Row) -> Expression:
        return json_member(row.c.extra, name)

    return Property(name, Kind.JSON, compute=compute, stored=False, queryable=True)


class Model(DeclarativeBase):
    """A table. `plural` is the type's name; `Reference` and `Members` become relationships."""

    metadata = metadata
    __table__: ClassVar[sa.Table]
    plural: ClassVar[str]
    #: Columns to index, beyond those of the common properties.
    indexes: ClassVar[tuple[tuple[str, ...], ...]] = ()
    #: Properties that are no column, and further fields of the `Type`.
    derived: ClassVar[tuple[Property, ...]] = ()
    type_options: ClassVar[dict[str, Any]] = {}

    #: Keys are handed out by whoever holds the lock of `run_change`.
    pk = internal(Integer, primary_key=True, autoincrement=False, sort_order=-30)
    #: What an export held beyond the declared properties, as a JSON object.
    extra = internal(JsonText, sort_order=200)

    def __init_subclass__(cls, **options: Any) -> None:
        indexes: list[tuple[str, ...]] = []
        if "plural" in vars(cls):
            cls.__tablename__ = table_name(cls.__name__)
            for name in dir(cls):
                declared = next(vars(c)[name] for c in cls.__mro__ if name in vars(c))
                if isinstance(declared, Reference):
                    indexes += cls._add_reference(name, declared)
                elif isinstance(declared, Members):
                    cls._add_members(name, declared)
        super().__init_subclass__(**options)
        if "plural" in vars(cls):
            indexes += [found for base in cls.__mro__ for found in vars(base).get("indexes", ())]
            for names in indexes:
                table = cls.__table__
                if all(name in table.c for name in names):
                    # A list by name then passes over hidden rows without fetching them.
                    covered = _VISIBILITY if names[0] == "name" and "sharing" in table.c else ()
                    columns = (table.c[name] for name in (*names, *covered))
                    sa.Index(_index_name(table.name, names), *columns)

    @classmethod
    def _add_reference(cls, name: str, declared: Reference) -> list[tuple[str, ...]]:
        key = f"{name}_pk"
        info = {"internal": True, "required": declared.required}
        setattr(
            cls,
            key,
            mapped_column(Integer, _foreign_key(declared.target), info=info, sort_order=-5),
        )
        order = ", ".join(f"{cls.__name__}.{column}" for column in declared.ordered_by)
        other_side = declared.inverse and backref(
            declared.inverse, order_by=f"[{order}]" if order else False, info={"owned": bool(order)}
        )
        related = relationship(
            declared.target,
            foreign_keys=f"{cls.__name__}.{key}",
            remote_side=f"{declared.target}.pk",
            backref=other_side,
            info={"gist": {"default": declared.starred}, "internal": not declared.shown},
        )
        setattr(cls, name, related)
        # With `present` in it, the index alone can count the members.
        return [(key, "present") if hasattr(cls, "present") else (key,)] if other_side else []

    @classmethod
    def _add_members(cls, name: str, declared: Members) -> None:
        link_name = f"{snake_case(cls.__name__)}__{name}"
        link = sa.Table(
            f"dhis2_{link_name}"[:63],
            metadata,
            sa.Column("holder", Integer, _foreign_key(cls.__name__), primary_key=True),
            sa.Column("member", Integer, _foreign_key(declared.target), primary_key=True),
            *([sa.Column("position", Integer, nullable=False)] if declared.ordered else []),
            sa.Index(f"ix_{link_name}"[:63], "member", "holder"),
            sqlite_with_rowid=False,
        )
        target = table_name(declared.target)
        related = relationship(
            declared.target,
            secondary=link,
            primaryjoin=lambda: cls.__table__.c.pk == link.c.holder,
            secondaryjoin=lambda: metadata.tables[target].c.pk == link.c.member,
            order_by=link.c.position if declared.ordered else False,
            backref=declared.inverse and backref(declared.inverse, info={"owned": False}),
        )
        setattr(cls, name, related)

    @classmethod
    def __gist__(cls) -> ModelType:
        columns = cls.__table__.c
        options: dict[str, Any] = {"sign_in": True, "resolvers": (), "traits": {}}
        if "translations" in columns:
            options["translation"] = translations.translation
        if "attribute_values" in columns:
            options["resolvers"] += (attribute_values.resolve,)
        if issubclass(cls, Shared):
            options.update(visible=may_read, traits={"sharing": cls.shareable})
        if issubclass(cls, LinkObject):
            options.update(endpoint=False, visible=_joins_visible_objects)
        else:
            options["exists"] = lambda row: row.c.present == sa.true()
        hide = [column.key for column in columns if column.info.get("internal")]
        hide += [link.key for link in cls.__mapper__.relationships if link.info.get("internal")]
        options |= cls.type_options
        return model_type(
            cls, cls.plural, rename=camel_case, hide=hide, properties=cls.derived, **options
        )


def _index_name(table: str, columns: tuple[str, ...]) -> str:
    named = (column.removesuffix("_pk") for column in columns if column not in ("pk", "present"))
    return f"ix_{table.removeprefix('dhis2_')}_by_{'_'.join(named)}"[:63]


def follow_unnamed_holders(types: Iterable[Type]) -> None:
    """A link object that has no property for its holder, as a legend, is still hidden with it."""
    for holder in types:
        for held in filter(None, (prop.relation for prop in holder.properties.values())):
            link = held.target
            named = {prop.relation.local for prop in link.properties.values() if prop.relation}
            if not link.endpoint and held.remote not in named:
                back = Relation(holder, held.remote, held.local)
                unnamed = Property("holder", Kind.REFERENCE, relation=back)
                link.visible = partial(_joins_visible_objects, unnamed=(unnamed,))


def _joins_visible_objects(row: Row, unnamed: tuple[Property, ...] = ()) -> Expression:
    """A link object is visible when its holder and its required reference are."""
    table = row.type.source
    assert isinstance(table, sa.Table)
    ends = [
        row.members(prop).any()
        for prop in (*row.type.properties.values(), *unnamed)
        if prop.relation and table.c[prop.relation.local].info.get("required")
    ]
    return sa.and_(sa.true(), *ends)


class Identified:
    code = text(Kind.IDENTIFIER, sort_order=-10)
    created = date(always=True)
    last_updated = date(always=True)
    last_updated_by: Any = Reference("User")


class Object(Identified, Model):
    """An object with an endpoint.

    A row that is not `present` is a placeholder for an object that something refers to but that
    hasn't arrived, or the tombstone of a deleted one. Either way it keeps its `pk` for good.
    """

    __abstract__ = True
    indexes: ClassVar[tuple[tuple[str, ...], ...]] = (("code",), ("name", "pk"))

    uid = identifier(unique=True)
    present = internal(sa.Boolean, nullable=False, sort_order=-15)


class LinkObject(Model):
    """An object that exists only inside its holder, at `position` in the holder's array."""

    __abstract__ = True
    position = internal(Integer)


class IdentifiedLink(Identified, LinkObject):
    __abstract__ = True
    uid = text(Kind.IDENTIFIER, name="id", sort_order=-20)


class Named:
    name = translated(required=True, always=True, sort_order=-9)
    translations = json(starred=False, show=_or_empty("translations", "[]"))


class Nameable(Named):
    short_name = translated(required=True)
    description = translated()


class Attributed:
    attribute_values = json(show=_or_empty("attribute_values", "{}"))


class Authored:
    created_by = Reference("User", starred=False)


class Shared(Authored):
    """`sharing` is the truth; the columns beside it and the grants table are made from it."""

    shareable: ClassVar[Shareable]

    sharing = json(starred=False)
    sharing_owner = internal(Text, sort_order=-4)
    sharing_public = internal(Text, sort_order=-4)
    sharing_external = internal(sa.Boolean, sort_order=-4)
