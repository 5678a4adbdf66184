"""The OIO (LoRa) registry: objects with valid time and transaction time, at /{service}/{class}."""

from pyramid.config import PHASE1_CONFIG, Configurator

from gist import DemoCreated, GistError, RootResource, TypesRead

from . import views
from .declaration import Field, FieldType, LoraClass
from .demo import add_demo
from .gist_types import add_relations, gist_type
from .resources import Registry, ServiceResource
from .tables import metadata

__all__ = ["Field", "FieldType", "LoraClass"]


def includeme(config: Configurator) -> None:
    config.registry.gist_lora = Registry(config.registry.gist)
    config.add_directive("add_lora_class", add_lora_class)
    config.add_gist_tables("lora", metadata, "gist.plugins.lora:migrations")
    config.include(views)
    config.add_subscriber(add_relations, TypesRead)
    config.add_subscriber(add_demo, DemoCreated)
    config.load_gist_entry_points(
        "gist.lora_classes", lambda config, _, lora_class: config.add_lora_class(lora_class)
    )


def add_lora_class(config: Configurator, lora_class: LoraClass) -> None:
    """Serve a class at `/{service}/{name}`, and through the Gist API at `/api/{name}/gist`."""
    if not isinstance(lora_class, LoraClass):
        raise GistError(f"Expected a LoraClass, not {lora_class!r}.")
    services = config.registry.gist_lora.services

    def register() -> None:
        if lora_class.service not in services:
            config.add_gist_resource(lora_class.service, ServiceResource, parent=RootResource)
        services.setdefault(lora_class.service, {})[lora_class.name] = lora_class
        config.add_gist_type(gist_type(lora_class))

    def withdraw() -> None:
        if services.get(lora_class.service, {}).get(lora_class.name) is lora_class:
            del services[lora_class.service][lora_class.name]

    # An early phase, since an action may only add actions to its own phase or a later one.
    path, name = f"{lora_class.service}/{lora_class.name}", lora_class.name
    config.claim_gist_name("LoRa class", path, register, withdraw, key=name, order=PHASE1_CONFIG)
