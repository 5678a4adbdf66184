"""All the models, and the types that they are stored as."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from gist import Type, read_models
from gist.plugins.types import (  # noqa: F401  Importing them declares the tables.
    categories,
    data_elements,
    indicators,
    kept,
    options,
    organisation_units,
    programs,
    users,
)
from gist.plugins.types.base import Model


@cache
def stored_types() -> Mapping[str, Type]:
    """Every type as it is stored, link objects and `keptObjects` too, whichever are served."""
    models = sorted((mapper.class_ for mapper in Model.registry.mappers), key=lambda m: m.plural)
    return read_models(models)
