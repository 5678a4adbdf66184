"""The DHIS2 metadata types, a module per family. As a plugin it is called `dhis2`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import sqlalchemy as sa
from pyramid.config import Configurator

from gist import Kind, Property, Relation, TablesCreated, Type, TypesRead, read_models
from gist.plugins.types import (  # noqa: F401  Importing them declares the tables.
    categories,
    data_elements,
    indicators,
    options,
    organisation_units,
    programs,
    switches,
    users,
)
from gist.plugins.types.attribute_values import link_attributes
from gist.plugins.types.base import Model, follow_unnamed_holders
from gist.plugins.types.changes import ChangeCommitted
from gist.plugins.types.defaults import add_defaults
from gist.plugins.types.kept import Kept, KeptObject
from gist.plugins.types.tables import metadata


@cache
def stored_types() -> Mapping[str, Type]:
    """Every type as it is stored, link objects and `keptObjects` too, whichever are served."""
    models = sorted((mapper.class_ for mapper in Model.registry.mappers), key=lambda m: m.plural)
    return read_models(models)


def includeme(config: Configurator) -> None:
    kept = Kept(config.registry.gist)

    def connect(event: TypesRead) -> None:
        """Add what one type can't declare by itself."""
        ours = {name: type_ for name, type_ in event.types.items() if _is_ours(type_)}
        link_attributes(ours)
        follow_unnamed_holders(ours.values())
        if user := ours.get(users.User.plural):
            itself = Relation(user, "pk", "pk")
            name, kind = "userCredentials", Kind.REFERENCE
            user.add(Property(name, kind, relation=itself, stored=False, queryable=True))
        if template := ours.pop(KeptObject.plural, None):
            kept.attach(ours, template)

    config.add_gist_tables("dhis2", metadata, "gist.plugins.types:migrations")
    config.add_gist_type(KeptObject)
    config.add_gist_type_provider(kept.types)
    units = organisation_units.OrganisationUnit.plural
    config.add_gist_switch(units, "orgUnitsTree", switches.tree)
    config.add_gist_switch(units, "orgUnitsOffline", switches.offline)
    config.add_subscriber(add_defaults, TablesCreated)
    config.add_subscriber(connect, TypesRead)
    config.add_subscriber(lambda _: kept.forget(), ChangeCommitted)


def _is_ours(type_: Type) -> bool:
    return isinstance(type_.source, sa.Table) and type_.source.metadata is metadata
