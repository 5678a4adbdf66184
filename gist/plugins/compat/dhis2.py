"""Where the plain API shows DHIS2's types otherwise than the Gist API does.

This plugin also runs without them, so it knows them only by their `traits`.
"""

from __future__ import annotations

import sqlalchemy as sa

from gist import Kind, Output, Property, Row, Type
from gist.plugins.compat.mirror import add_public

UNITS = "organisationUnits"


def is_metadata(type_: Type) -> bool:
    return "java_class" in type_.traits


def is_units(type_: Type) -> bool:
    return is_metadata(type_) and type_.singular == "organisationUnit"


def adapt(type_: Type) -> None:
    if not is_metadata(type_):
        return
    if "name" in type_.properties:
        type_.default_order = ("name",)
    if type_.endpoint:
        add_public(type_, Property("access", Kind.JSON, show=_access, stored=False))
    type_.add(*type_.traits["plain_properties"](type_))


def _access(row: Row) -> Output:
    """For a type without sharing. Only a superuser's import can change such an object."""
    writes = row.caller.is_superuser
    rights = dict.fromkeys(("manage", "write", "update", "delete"), writes)
    return Output(sa.literal_column("1"), lambda _: {**rights, "externalize": False, "read": True})
