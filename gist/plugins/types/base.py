"""What the models have in common."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import sqlalchemy as sa

from gist import Expression, Kind, Property, Relation, Row, Text, Type
from gist.plugins.types import attribute_values, translations
from gist.plugins.types.columns import (
    Integer,
    Reference,
    date,
    internal,
    json,
    json_list,
    text,
    translated,
)
from gist.plugins.types.model import Model, snake_case
from gist.plugins.types.sharing import Shareable, may_read, may_read_as_stated

#: For `unique_in_edits`.
NAME, NAMES = ("name",), ("name", "short_name")


def identifier(*, unique: bool) -> Any:
    declared = text(Kind.IDENTIFIER, name="id", always=True, length=11, sort_order=-20)
    return replace(declared, options={"nullable": False, "unique": unique})


def is_present(row: Row) -> Expression:
    return row.c.present == sa.true()


def follow_unnamed_holders(types: Iterable[Type]) -> None:
    """A link object that has no property for its holder, as a legend, is still hidden with it."""
    for holder in types:
        for held in filter(None, (prop.relation for prop in holder.properties.values())):
            link = held.target
            if link.endpoint:
                continue
            named = {prop.relation.local for prop in link.properties.values() if prop.relation}
            if held.remote not in named:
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


class Identified(Model):
    code = text(Kind.IDENTIFIER, length=50, sort_order=-10)
    created = date(always=True)
    last_updated = date(always=True)
    last_updated_by: Any = Reference("User")


class Object(Identified):
    """An object with an endpoint.

    A row that is not `present` is a placeholder for an object that something refers to but that
    hasn't arrived, or the tombstone of a deleted one. Either way it keeps its `pk` for good.
    """

    indexes: ClassVar[tuple[tuple[str, ...], ...]] = (("code",), ("name", "pk"))

    uid = identifier(unique=True)
    present = internal(sa.Boolean, nullable=False, sort_order=-15)

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        return super()._type_fields() | {"exists": is_present}


class AddedObject(Object):
    """An object of one of DHIS2's types that release 1 didn't declare."""

    was_kept = True

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        return super()._type_fields() | {"visible": may_read_as_stated}


class LinkObject(Model):
    """An object that exists only inside its holder, at `position` in the holder's array."""

    position = internal(Integer)

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        return super()._type_fields() | {"endpoint": False, "visible": _joins_visible_objects}


class IdentifiedLink(Identified, LinkObject):
    uid = text(Kind.IDENTIFIER, name="id", length=11, sort_order=-20)


class Translated(Model):
    translations = json_list(starred=False, verbatim=True)

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        return super()._type_fields() | {"translation": translations.translation}


class Named(Translated):
    name = translated(required=True, always=True, length=230, sort_order=-9)


class Nameable(Named):
    short_name = translated(required=True, length=50)
    description = translated()


class Attributed(Model):
    attribute_values = json(empty="{}", verbatim=True)

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        return super()._type_fields() | {"resolvers": (attribute_values.resolve,)}


class Authored(Model):
    created_by = Reference("User", starred=False)


class Shared(Authored):
    """`sharing` is the truth; the columns beside it and the grants table are made from it."""

    #: By default, the authorities of a `Ward` start with `F_WARD`.
    shareable: ClassVar[Shareable | None] = None

    sharing = json(starred=False, verbatim=True)
    sharing_owner = internal(Text, sort_order=-4)
    sharing_public = internal(Text, sort_order=-4)
    sharing_external = internal(sa.Boolean, sort_order=-4)

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        shareable = cls.shareable or Shareable(f"F_{snake_case(cls.__name__).upper()}")
        traits = {"sharing": shareable, "authorities": cls.needs or shareable.authorities}
        return super()._type_fields() | {"visible": may_read, "traits": traits}


class MetadataObject(Named, Attributed, Shared, Object):
    """The base of a plugin's type: a name, translations, attribute values and sharing."""
