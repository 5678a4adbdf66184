"""The configurator directives. Each is a Pyramid action: names can clash, and apps can override."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pyramid.config import Configurator
from pyramid.path import AssetResolver

from gist.db.migrations import Tables
from gist.errors import GistError
from gist.query.grammar import transformer_key
from gist.query.parameters import Switch
from gist.schema.models import ModelType, declared, name_of
from gist.schema.operators import Operator, Transformer
from gist.schema.synthetic import SyntheticField
from gist.schema.types import History, Type
from gist.service import Registration, Service, TypeProvider
from gist.traversal.resources import ApiResource, Resource


def _origin(config: Configurator) -> str:
    return str(getattr(config.registry, "gist_origin", None) or config.package_name)


def _contribute(
    config: Configurator, kind: str, name: str, key: object, store: Callable[[], None]
) -> None:
    service: Service = config.registry.gist
    origin = _origin(config)
    # A type is a child of /api like any resource there, so their names can clash.
    discriminator = ("gist resource" if kind == "type" else f"gist {kind}", key)

    def register() -> None:
        store()
        service.registrations.append(Registration(kind, name, origin))

    entry = config.introspectable(f"gist {kind}", key, name, kind)
    entry["origin"] = origin
    # Pyramid shows this text when two actions clash.
    before, config.info = config.info, f"the {kind} `{name}` from {origin}"
    config.action(discriminator, register, introspectables=(entry,))
    config.info = before


def _expect(given: object, wanted: type) -> None:
    if not isinstance(given, wanted):
        raise GistError(f"Expected a gist.{wanted.__name__}, not {given!r}.")


def _expect_spellable(names: tuple[str, ...]) -> None:
    if not names or not all(re.fullmatch(r"[^][():~@,\s]+", name) for name in names):
        raise GistError(f"A request can't spell the names {names!r}.")


def add_gist_type(
    config: Configurator, target: type | ModelType | Type, name: str | None = None, **options: Any
) -> None:
    """Serve a SQLAlchemy model, with the options of `model_type`, or a ready `Type`."""
    found: Type | ModelType
    if isinstance(target, Type):
        found, served = target, target.name
    else:
        found = declared(target, **options)
        served = name or name_of(found)
        found = replace(found, name=served, origin=_origin(config))
    if served == "pager":
        raise GistError("A type can't be called `pager`, since its lists have one.")
    store = partial(config.registry.gist.declared_types.__setitem__, served, found)
    _contribute(config, "type", served, (ApiResource, served), store)


def add_gist_operator(config: Configurator, operator: Operator) -> None:
    _expect(operator, Operator)
    _expect_spellable(operator.names)
    store = config.registry.gist.operators.__setitem__
    for name in operator.names:
        _contribute(config, "operator", name, name.lower(), partial(store, name, operator))


def add_gist_transformer(config: Configurator, transformer: Transformer) -> None:
    _expect(transformer, Transformer)
    _expect_spellable(transformer.names)
    store = config.registry.gist.transformers.__setitem__
    for name in transformer.names:
        key = transformer_key(name)
        _contribute(config, "transformer", name, key, partial(store, name, transformer))


def add_gist_field(config: Configurator, field: SyntheticField) -> None:
    _expect(field, SyntheticField)
    store = partial(config.registry.gist.fields.__setitem__, field.name, field)
    _contribute(config, "field", field.name, field.name, store)


def add_gist_switch(config: Configurator, type_name: str, name: str, rewrite: Switch) -> None:
    """Add a boolean parameter to one type's list; when it is true, `rewrite` changes the query."""
    key = (type_name, name)
    store = partial(config.registry.gist.switches.__setitem__, key, rewrite)
    _contribute(config, "switch", name, key, store)


def add_gist_resource(
    config: Configurator,
    name: str,
    factory: Callable[[Resource, str], Resource],
    parent: type[Resource] = ApiResource,
) -> None:
    """Mount `factory(parent, name)` as a child of every resource of the class `parent`."""
    key = (parent, name)
    store = partial(config.registry.gist.resources.__setitem__, key, factory)
    _contribute(config, "resource", name, key, store)


def add_gist_tables(config: Configurator, name: str, metadata: sa.MetaData, revisions: str) -> None:
    """Keep these tables migrated. `revisions` is an asset path to a folder of alembic revisions."""
    folder = Path(AssetResolver(config.package).resolve(revisions).abspath())
    store = partial(config.registry.gist.tables.__setitem__, name, Tables(name, metadata, folder))
    _contribute(config, "tables", name, name, store)


def add_gist_settings(config: Configurator, name: str, schema: Any) -> dict[str, Any]:
    """Validate the settings `gist.{name}.*` with a colander schema, and return their values."""
    service: Service = config.registry.gist
    return service.reader.read(f"gist.{name}", schema() if isinstance(schema, type) else schema)


def add_gist_history(config: Configurator, history: History) -> None:
    """Let `asOf` reach tables for which `history(table, instant)` gives their past rows."""
    config.action(None, partial(config.registry.gist.histories.append, history))


def add_gist_type_provider(config: Configurator, provide: TypeProvider) -> None:
    """Serve types that come and go. `provide(service)` must return the same objects each time."""
    config.action(None, partial(config.registry.gist.type_providers.append, provide))


DIRECTIVES: tuple[Callable[..., Any], ...] = (
    add_gist_type,
    add_gist_operator,
    add_gist_transformer,
    add_gist_field,
    add_gist_switch,
    add_gist_resource,
    add_gist_tables,
    add_gist_settings,
    add_gist_history,
    add_gist_type_provider,
)
