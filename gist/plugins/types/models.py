"""All the models, and the types that they are stored as."""

from __future__ import annotations

from collections.abc import Mapping

from gist import Type, read_models
from gist.plugins.types import (  # noqa: F401  Importing them declares the tables.
    analytics,
    categories,
    dashboards,
    data_elements,
    data_quality,
    indicators,
    integrations,
    kept,
    maps,
    notifications,
    options,
    organisation_units,
    program_rules,
    programs,
    tracker,
    users,
)
from gist.plugins.types.model import MODELS, per_models


@per_models
def stored_types() -> Mapping[str, Type]:
    """Every type as it is stored, link objects and `keptObjects` too, whichever are served."""
    return read_models(sorted(MODELS.values(), key=lambda model: model.plural))
