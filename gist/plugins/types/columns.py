"""The columns and relations that the models declare.

Every column may be NULL, because a row can be a placeholder. What a write must check or fill in
is in the column's `info`: `required`, `default`, `choices` and the other arguments of `column`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sa

from gist import JsonText, Kind, Output, Row, Text

Integer = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# SQLite reads a row from its start, so what is large goes last.
_LARGE = 100


@dataclass(frozen=True, kw_only=True)
class Declared:
    #: Release 1 kept it as an unknown property. See `added`.
    added: bool = False


@dataclass(frozen=True)
class Column(Declared):
    type: Any
    #: Fields of its `Property`. None for a column that is no property.
    prop: Mapping[str, Any] | None
    info: Mapping[str, Any] = field(default_factory=dict)
    sort_order: int = 0
    #: Further arguments of `sa.Column`.
    options: Mapping[str, Any] = field(default_factory=dict)


def column(
    type_: Any,
    kind: Kind,
    *,
    required: bool = False,
    required_in_edits: bool = False,
    default: Any = None,
    choices: tuple[str, ...] = (),
    length: int | None = None,
    verbatim: bool = False,
    schema: Mapping[str, Any] | None = None,
    sort_order: int = 0,
    **prop: Any,
) -> Any:
    """`prop` holds fields of the `Property`; `always=True` there means never NULL on an object.

    Real exports break `required_in_edits` and `length`, so an import insists on neither.
    A `verbatim` value is not searched for secrets. `schema` overrides what `/api/schemas` says.
    """
    prop = {"kind": kind, "required": prop.pop("always", False), **prop}
    if "starred" in prop:
        prop["default"] = prop.pop("starred")
    if kind is Kind.ENUM:
        prop["choices"] = choices
    info = {
        "required": required,
        "required_in_edits": required_in_edits,
        "default": default,
        "choices": choices,
        "length": length,
        "verbatim": verbatim,
        "schema": schema,
    }
    return Column(type_, prop, info, sort_order)


def text(kind: Kind = Kind.TEXT, **options: Any) -> Any:
    return column(Text, kind, **options)


def translated(**options: Any) -> Any:
    return text(translatable=True, **options)


def integer(default: int | None = None, **options: Any) -> Any:
    return column(Integer, Kind.INTEGER, default=default, **options)


def number(default: float | None = None, **options: Any) -> Any:
    return column(sa.Double, Kind.NUMBER, default=default, **options)


def flag(default: bool = False, **options: Any) -> Any:
    return column(sa.Boolean, Kind.BOOLEAN, default=default, **options)


def date(**options: Any) -> Any:
    return column(sa.DateTime, Kind.DATE, **options)


def enum(choices: tuple[str, ...] = (), **options: Any) -> Any:
    """Stored as text, so that values newer than ours can be kept. Without choices, any name."""
    return column(Text, Kind.ENUM, choices=choices, **options)


def json(**options: Any) -> Any:
    return column(JsonText, Kind.JSON, sort_order=_LARGE, **options)


def json_list(
    items: str = "COMPLEX", schema: Mapping[str, Any] | None = None, **options: Any
) -> Any:
    """A list that is stored and shown as it was given. `items` is their kind in DHIS2's words."""
    described = {"propertyType": "COLLECTION", "itemPropertyType": items, **(schema or {})}
    return json(schema=described, empty="[]", **options)


def value_list(items: str = "TEXT", **schema: Any) -> Any:
    return column(JsonText, Kind.VALUE_LIST, schema={"itemPropertyType": items, **schema})


@dataclass(frozen=True)
class OrEmpty:
    """How a JSON column that was declared with `empty` is shown."""

    column: str
    empty: str

    def __call__(self, row: Row) -> Output:
        return Output.json(sa.func.coalesce(row.c[self.column], self.empty))

    @property
    def shows_all(self) -> bool:
        """Lets filters and facets look inside. Attribute values have filters of their own."""
        return self.empty == "[]"


def internal(type_: Any, *, sort_order: int = 0, **options: Any) -> Any:
    """A column that is no property."""
    return Column(type_, None, sort_order=sort_order, options=options)


@dataclass(frozen=True)
class Reference(Declared):
    """A foreign key, `{name}_pk`, to the model called `target`.

    `inverse` names the collection on the other side. With `ordered_by` that collection keeps an
    order, and owns the relation as well.
    """

    target: str
    required: bool = False
    inverse: str | None = None
    ordered_by: tuple[str, ...] = ()
    starred: bool = True
    shown: bool = True
    required_in_edits: bool = False
    #: Clients send the whole object in place of a reference to it.
    embedded: bool = False


def holder(target: str, collection: str, *, shown: bool = True) -> Reference:
    """A link object's reference to the object that holds it in `collection`."""
    return Reference(target, True, collection, ordered_by=("position",), shown=shown)


@dataclass(frozen=True)
class Members(Declared):
    """A link table, `{table}__{name}`, of `holder`, `member` and if `ordered` also `position`."""

    target: str
    inverse: str | None = None
    ordered: bool = False
    #: The members are stated and exported whole, inside their holder, and go when it drops them.
    embedded: bool = False


def added(declared: Any) -> Any:
    """A property that a type of release 1 has gained since.

    `*` leaves it out, and an import keeps a value that doesn't fit, both as in that release.
    """
    return replace(declared, added=True)
