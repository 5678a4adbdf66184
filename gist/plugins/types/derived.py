"""Properties that are worked out from others."""

from __future__ import annotations

from collections.abc import Callable

import sqlalchemy as sa

from gist import Expression, Kind, Property, Row, Text, constant
from gist.plugins.types import enums

#: Release 1 kept these as files stated them, and exports still give them back.
EXPORTED_AS_STATED = frozenset(
    {"isDefault", "formType", "dimension", "dimensionType", "dimensionItem", "dimensionItemType"}
)


def derived_flag(name: str, compute: Callable[[Row], Expression]) -> Property:
    return Property(name, Kind.BOOLEAN, compute=compute, stored=False)


def _queryable(
    name: str, kind: Kind, compute: Callable[[Row], Expression], choices: tuple[str, ...] = ()
) -> Property:
    return Property(name, kind, compute=compute, stored=False, queryable=True, choices=choices)


def _id_and_type(name: str, type_: str, choices: tuple[str, ...]) -> tuple[Property, ...]:
    return (
        _queryable(name, Kind.TEXT, lambda row: row.c.uid),
        _queryable(f"{name}Type", Kind.ENUM, lambda _: sa.cast(constant(type_), Text), choices),
    )


def dimension(type_: str) -> tuple[Property, ...]:
    """What analytics calls an object that data can be split by."""
    return _id_and_type("dimension", type_, enums.DIMENSIONS)


def dimension_item(type_: str) -> tuple[Property, ...]:
    """What analytics calls one value of a dimension."""
    return _id_and_type("dimensionItem", type_, enums.DIMENSION_ITEMS)


def form_type(sections: str) -> Property:
    def compute(row: Row) -> Expression:
        has_form: Expression = row.c.data_entry_form_pk.is_not(None)
        cases = [(has_form, constant("CUSTOM"))]
        if sections in row.type.properties:
            cases.append((row.members(sections).any(), constant("SECTION")))
        return sa.cast(sa.case(*cases, else_=constant("DEFAULT")), Text)

    return _queryable("formType", Kind.ENUM, compute, enums.FORM_TYPES)


IS_DEFAULT = _queryable("isDefault", Kind.BOOLEAN, lambda row: row.c.name == constant("default"))
OPTION_SET_VALUE = derived_flag("optionSetValue", lambda row: row.c.option_set_pk.is_not(None))
