"""The configurator directives. Each is a Pyramid action: names can clash, and apps can override."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pyramid.config import Configurator
from pyramid.path import AssetResolver

from gist.db.migrations import Tables
from gist.errors import GistError
from gist.names import Claim, Names, Registration, is_own_code, origin_of, yields
from gist.query.grammar import Switch, transformer_key
from gist.schema.models import ModelType, declared, name_of
from gist.schema.operators import Operator, Transformer
from gist.schema.synthetic import SyntheticField
from gist.schema.types import History, Type
from gist.service import Service, TypeProvider
from gist.settings import SettingsReader
from gist.traversal.declaration import add_gist_view
from gist.traversal.resources import ApiResource, Resource, RootResource


def claim_gist_name(
    config: Configurator,
    kind: str,
    name: str,
    store: Callable[[], object],
    withdraw: Callable[[], object],
    *,
    key: object = None,
    order: int = 0,
) -> None:
    """Call `store` at commit, unless a rival wins the name. Names clash if their keys are equal.

    Where a name of Gist's own yields, `withdraw` is called: after `store`, or instead of it.
    """
    names: Names = config.registry.gist.names
    entry = Registration(kind, name, origin_of(config))
    key = name if key is None else key
    # A type is a child of /api like any resource there, so their names can clash.
    claimed = ("resource" if kind == "type" else kind, key)
    gives_way = yields(config, kind, name)

    def register() -> None:
        if gives_way and claimed in names.taken:
            withdraw()
            names.yielded[entry] = names.taken[claimed]
            return
        store()
        names.registrations.append(entry)
        if gives_way:
            names.yielding[claimed] = Claim(entry, withdraw)

    if not gives_way:
        names.take(claimed, entry.origin)
    shown = config.introspectable(f"gist {kind}", key, name, kind)
    shown["origin"] = entry.origin
    # Pyramid shows this text when two actions clash.
    before, config.info = config.info, f"the {kind} `{name}` from {entry.origin}"
    config.action(("gist", gives_way, claimed), register, order=order, introspectables=(shown,))
    config.info = before


def _contribute(
    config: Configurator,
    kind: str,
    name: str,
    into: dict[Any, Any],
    slot: object,
    value: object,
    key: object = None,
) -> None:
    """Claim a name for `into[slot] = value`."""

    def withdraw() -> None:
        if into.get(slot) is value:
            del into[slot]

    store = partial(into.__setitem__, slot, value)
    claim_gist_name(config, kind, name, store, withdraw, key=key or slot)


def yield_to_routes(service: Service) -> None:
    """A path that a third party serves with Pyramid's own directives is taken too."""
    introspector, paths = service.registry.introspector, {ApiResource: "/api", RootResource: ""}
    for entry in introspector.get_category("views", ()):
        view = entry["introspectable"]
        function = getattr(view["callable"], "function", view["callable"])
        package = str(getattr(function, "__module__", "")).partition(".")[0]
        if view["context"] in paths and package != "gist":
            service.names.take(("resource", (view["context"], view["name"])), package)
    for entry in introspector.get_category("routes", ()):
        route = entry["introspectable"]
        pattern = "/" + route["pattern"].lstrip("/")
        for parent, path in paths.items():
            start = re.escape(service.prefix + path)
            if found := re.match(rf"{start}/([\w-]+)(?:$|[/.])", pattern):
                service.names.take(("resource", (parent, found[1])), f"the route {route['name']}")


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
        found = replace(found, name=served, origin=origin_of(config))
    if served == "pager":
        raise GistError("A type can't be called `pager`, since its lists have one.")
    service: Service = config.registry.gist

    def set_aside() -> None:
        if service.declared_types.get(served) is found:
            del service.declared_types[served]
        service.yielded_types[served] = found

    store = partial(service.declared_types.__setitem__, served, found)
    claim_gist_name(config, "type", served, store, set_aside, key=(ApiResource, served))


def add_gist_operator(config: Configurator, operator: Operator) -> None:
    _expect(operator, Operator)
    _expect_spellable(operator.names)
    operators = config.registry.gist.operators
    for name in operator.names:
        _contribute(config, "operator", name, operators, name, operator, name.lower())


def add_gist_transformer(config: Configurator, transformer: Transformer) -> None:
    _expect(transformer, Transformer)
    _expect_spellable(transformer.names)
    transformers = config.registry.gist.transformers
    for name in transformer.names:
        key = transformer_key(name)
        _contribute(config, "transformer", name, transformers, name, transformer, key)


def add_gist_field(config: Configurator, field: SyntheticField) -> None:
    _expect(field, SyntheticField)
    _contribute(config, "field", field.name, config.registry.gist.fields, field.name, field)


def add_gist_switch(config: Configurator, type_name: str, name: str, rewrite: Switch) -> None:
    """Add a boolean parameter to one type's list; when it is true, `rewrite` changes the query."""
    _contribute(config, "switch", name, config.registry.gist.switches, (type_name, name), rewrite)


def add_gist_resource(
    config: Configurator,
    name: str,
    factory: Callable[[Resource, str], Resource],
    parent: type[Resource] = ApiResource,
) -> None:
    """Mount `factory(parent, name)` as a child of every resource of the class `parent`."""
    _contribute(config, "resource", name, config.registry.gist.resources, (parent, name), factory)


def add_gist_tables(config: Configurator, name: str, metadata: sa.MetaData, revisions: str) -> None:
    """Keep these tables migrated. `revisions` is an asset path to a folder of alembic revisions."""
    folder = Path(AssetResolver(config.package).resolve(revisions).abspath())
    # The database records the name, so it mustn't depend on which plugins are installed.
    name = f"gist_{name}" if yields(config, "tables", name) else name
    tables = Tables(name, metadata, folder)
    _contribute(config, "tables", name, config.registry.gist.tables, name, tables)


def add_gist_settings(config: Configurator, name: str, schema: Any) -> dict[str, Any]:
    """Validate the settings `gist.{name}.*` with a colander schema, and return their values."""
    service: Service = config.registry.gist
    prefix, key, names = f"gist.{name}", ("settings", name), service.names
    schema = schema() if isinstance(schema, type) else schema
    if not yields(config, *key):
        names.take(key, origin_of(config))
        return service.reader.read(prefix, schema)

    def check() -> None:
        service.reader.read(prefix, schema)

    # What is bad for us may be meant for a third party that has yet to ask, so the check waits.
    claim_gist_name(config, "settings", name, check, lambda: None)
    if key not in names.taken:
        with suppress(GistError):
            return service.reader.read(prefix, schema)
    return SettingsReader({}).read(prefix, schema)


def add_gist_history(config: Configurator, history: History) -> None:
    """Let `asOf` reach tables for which `history(table, instant)` gives their past rows."""
    config.action(None, partial(config.registry.gist.histories.append, history))


def add_gist_type_provider(config: Configurator, provide: TypeProvider) -> None:
    """Serve types that come and go. `provide(service)` must return the same objects each time."""
    service: Service = config.registry.gist
    config.action(None, partial(service.type_providers.append, provide))
    if not is_own_code(config):
        config.action(None, partial(service.types.rivals.append, provide))


DIRECTIVES: tuple[Callable[..., Any], ...] = (
    add_gist_type,
    add_gist_operator,
    add_gist_transformer,
    add_gist_field,
    add_gist_switch,
    add_gist_resource,
    add_gist_view,
    add_gist_tables,
    add_gist_settings,
    add_gist_history,
    add_gist_type_provider,
    claim_gist_name,
)
