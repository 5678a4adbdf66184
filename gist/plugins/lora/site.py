"""The views that describe the registry: its classes, its routes and its version."""

from importlib.metadata import version as installed_version
from typing import Any

from pyramid.config import Configurator, not_
from pyramid.response import Response

from gist import Request, RootResource, json_response

from .bodies import schema_of
from .body_schemas import Purpose
from .nodes import json_schema
from .parameters import Schema
from .resources import ClassResource, ServiceResource

# Clients recognise routes by these, which are spelt as in LoRa's own site map.
_UUID = "-".join(f"[a-fA-F0-9]{{{length}}}" for length in (8, 4, 4, 4, 12))
_OBJECT = f'<regex("{_UUID}"):uuid>'
_FILE = r'<regex("\d{4}/\d{2}/\d{2}/\d{2}/\d{2}/' + _UUID + '.bin"):content_path>'
#: The release of LoRa whose interface this is.
_LORA_VERSION = "1.13.1"


def includeme(config: Configurator) -> None:
    none = Schema(refuse_unknown=True)
    config.add_gist_view(classes, ServiceResource, "classes")
    config.add_gist_view(fields, ClassResource, "fields", parameters=none)
    config.add_gist_view(schema, ClassResource, "schema", parameters=none)
    config.add_gist_view(site_map, RootResource, "site-map")
    config.add_gist_view(version, RootResource, "version")
    if config.registry.gist_lora.settings.is_os2mo:
        # LoRa's own start page. A browser still gets the explorer.
        config.add_gist_view(site_map, RootResource, header=not_("Accept:.*text/html"))


def classes(context: ServiceResource) -> Response:
    """The definitions of a service's classes."""
    return json_response({name: each.definition for name, each in context.classes.items()})


def fields(context: ClassResource) -> Response:
    """The definition of a class."""
    return json_response(context.lora_class.definition)


def schema(context: ClassResource, request: Request) -> dict[str, Any]:
    """The JSON schema of the body of a Create or an Import."""
    longest, zone = request.gist.settings.limits.list_length, context.registry.settings.time_zone
    described = json_schema(schema_of(context.lora_class, Purpose.WHOLE, longest, zone))
    return {"$schema": "http://json-schema.org/draft-04/schema#", **described}


def site_map(request: Request) -> dict[str, Any]:
    """The LoRa registry's routes."""
    routes = ["/site-map", "/version"]
    for service, served in request.registry.gist_lora.services.items():
        routes.append(f"/{service}/classes")
        for name, each in served.items():
            tails = ["fields", "schema", _OBJECT, *([_FILE] if each.has_variants else ())]
            routes += [f"/{service}/{name}", *(f"/{service}/{name}/{tail}" for tail in tails)]
    return {"site-map": sorted(request.gist.prefix + route for route in routes)}


def version() -> dict[str, str]:
    """The release of LoRa whose interface is served, and Gist's own."""
    return {"lora_version": _LORA_VERSION, "gist_version": installed_version("pyramid-gist")}
