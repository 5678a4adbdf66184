"""The columns and relations that the models declare.

Every column may be NULL, because a row can be a placeholder. What an import must check or fill
in is in the column's `info`: `required`, `default` and `choices`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import mapped_column

from gist import JsonText, Kind, Text

Integer = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# SQLite reads a row from its start, so what is large goes last.
_LARGE = 100


def column(
    type_: Any,
    kind: Kind,
    *,
    required: bool = False,
    default: Any = None,
    choices: tuple[str, ...] = (),
    sort_order: int = 0,
    **prop: Any,
) -> Any:
    """`prop` holds fields of the `Property`; `always=True` there means never NULL on an object."""
    prop = {"kind": kind, "required": prop.pop("always", False), **prop}
    if "starred" in prop:
        prop["default"] = prop.pop("starred")
    if kind is Kind.ENUM:
        prop["choices"] = choices
    info = {"required": required, "default": default, "choices": choices, "gist": prop}
    return mapped_column(type_, info=info, sort_order=sort_order, nullable=True)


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


def enum(choices: tuple[str, ...], **options: Any) -> Any:
    """Stored as text, so that values newer than ours can be kept."""
    return column(Text, Kind.ENUM, choices=choices, **options)


def json(**options: Any) -> Any:
    return column(JsonText, Kind.JSON, sort_order=_LARGE, **options)


def value_list() -> Any:
    return column(JsonText, Kind.VALUE_LIST)


def internal(type_: Any, *, sort_order: int = 0, **options: Any) -> Any:
    """A column that is no property."""
    return mapped_column(type_, info={"internal": True}, sort_order=sort_order, **options)


@dataclass(frozen=True)
class Reference:
    """A foreign key, `{name}_pk`. `inverse` names the collection on the other side.

    With `ordered_by` that collection keeps an order, and owns the relation as well.
    """

    target: str
    required: bool = False
    inverse: str | None = None
    ordered_by: tuple[str, ...] = ()
    starred: bool = True
    shown: bool = True


def holder(target: str, collection: str, *, shown: bool = True) -> Reference:
    """A link object's reference to the object that holds it in `collection`."""
    return Reference(target, True, collection, ordered_by=("position",), shown=shown)


@dataclass(frozen=True)
class Members:
    """A link table, `{table}__{name}`, of `holder`, `member` and if `ordered` also `position`."""

    target: str
    inverse: str | None = None
    ordered: bool = False
