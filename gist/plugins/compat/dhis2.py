"""Where the plain API shows DHIS2's types otherwise than the Gist API does.

This plugin also runs without them, so it knows them only by their `traits`.
"""

from __future__ import annotations

from gist import Kind, Property, Type
from gist.plugins.compat.mirror import add_public

UNITS = "organisationUnits"


def is_metadata(type_: Type) -> bool:
    return "java_class" in type_.traits


def is_users(type_: Type) -> bool:
    return is_metadata(type_) and type_.singular == "user"


def is_units(type_: Type) -> bool:
    return is_metadata(type_) and type_.singular == "organisationUnit"


def adapt(type_: Type) -> None:
    if not is_metadata(type_):
        return
    if "name" in type_.properties:
        type_.default_order = ("name",)
    if type_.endpoint:
        add_public(type_, Property("access", Kind.JSON, show=type_.traits["access"], stored=False))
    type_.add(*type_.traits["plain_properties"](type_))
