"""The OIO (LoRa) registry: objects with valid time and transaction time, at /{service}/{class}."""

from pathlib import Path
from typing import Any

from pyramid.config import PHASE1_CONFIG, Configurator

from gist import DemoCreated, GistError, RootResource, TypesRead, suggestion

from . import site, views
from .declaration import Field, FieldType, LoraClass
from .demo import add_demo
from .extensions import OS2MO, Extension, read_extensions
from .gist_types import add_relations, gist_type
from .resources import Registry, ServiceResource
from .settings import Settings, SettingsSchema
from .tables import metadata

__all__ = ["Field", "FieldType", "LoraClass"]


def includeme(config: Configurator) -> None:
    settings = Settings(**config.add_gist_settings("lora", SettingsSchema))
    config.registry.gist_lora = registry = Registry(config.registry.gist, settings)
    config.add_directive("add_lora_class", add_lora_class)
    config.add_directive("extend_lora_class", extend_lora_class)
    if settings.is_os2mo:
        registry.extensions = {name: [extension] for name, extension in OS2MO.items()}
    if settings.extensions:
        _extend_from_file(config, Path(settings.extensions))
    config.add_gist_tables("lora", metadata, "gist.plugins.lora:migrations")
    config.include(views)
    config.include(site)
    config.add_subscriber(add_relations, TypesRead)
    config.add_subscriber(add_demo, DemoCreated)
    config.load_gist_entry_points(
        "gist.lora_classes", lambda config, _, lora_class: config.add_lora_class(lora_class)
    )


def add_lora_class(config: Configurator, lora_class: LoraClass) -> None:
    """Serve a class at `/{service}/{name}`, and through the Gist API at `/api/{name}/gist`."""
    if not isinstance(lora_class, LoraClass):
        raise GistError(f"Expected a LoraClass, not {lora_class!r}.")
    registry: Registry = config.registry.gist_lora
    services, served = registry.services, lora_class

    def register() -> None:
        nonlocal served
        for extension in registry.extensions.pop(served.name, ()):
            try:
                served = extension.applied_to(served)
            except ValueError as error:
                raise GistError(f"An extension doesn't fit. {error}.") from None
        if served.service not in services:
            config.add_gist_resource(served.service, ServiceResource, parent=RootResource)
        services.setdefault(served.service, {})[served.name] = served
        config.add_gist_type(gist_type(served))

    def withdraw() -> None:
        if services.get(served.service, {}).get(served.name) is served:
            del services[served.service][served.name]

    # An early phase, since an action may only add actions to its own phase or a later one.
    path, name = f"{lora_class.service}/{lora_class.name}", lora_class.name
    config.claim_gist_name("LoRa class", path, register, withdraw, key=name, order=PHASE1_CONFIG)


def extend_lora_class(config: Configurator, name: str, **additions: Any) -> None:
    """Add `fields`, `groups`, `states`, `to_one`, `to_many` or `relation_fields` to a class."""
    _extend(config, name, Extension(**additions))


def _extend(config: Configurator, name: str, extension: Extension) -> None:
    registry: Registry = config.registry.gist_lora
    registry.extensions.setdefault(name, []).append(extension)

    def check() -> None:
        if name not in registry.classes:
            hint = suggestion(name, registry.classes)
            raise GistError(f"There is no LoRa class `{name}` to extend.{hint}")
        if name in registry.extensions:
            raise GistError(f"The LoRa class `{name}` must be extended before it is committed.")

    config.action(None, check)


def _extend_from_file(config: Configurator, path: Path) -> None:
    try:
        extensions = read_extensions(path)
    except (OSError, ValueError) as error:
        raise GistError(f"Bad setting gist.lora.extensions: {error}.") from None
    for name, extension in extensions.items():
        _extend(config, name, extension)
