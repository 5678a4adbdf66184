"""`/api/openapi.json`, made from what is registered."""

from __future__ import annotations

from importlib.metadata import version
from typing import Any

from pyramid.config import Configurator
from pyramid.response import Response

from gist import ApiResource, Caller, Permission, Request, json_response
from gist.plugins.openapi import parameters, schemas
from gist.plugins.openapi.endpoints import gist_paths
from gist.plugins.openapi.routes import other_paths


def includeme(config: Configurator) -> None:
    # Under /api, the `.json` has been dropped.
    config.add_gist_view(openapi, ApiResource, "openapi", permission=Permission.BROWSE)


def openapi(request: Request, caller: Caller) -> Response:
    """This description of the API."""
    return json_response(_document(request, caller))


def _document(request: Request, caller: Caller) -> dict[str, Any]:
    """It shows the types and properties that this caller may read."""
    service = request.gist
    types = [type_ for _, type_ in sorted(service.types.items()) if caller.id or not type_.sign_in]
    schemes = {}
    if "accounts" in service.tables:
        schemes = {name: {"type": "http", "scheme": name} for name in ("basic", "bearer")}
    optional: list[dict[str, Any]] = [{}] if service.settings.public else []
    return {
        "openapi": "3.1.0",
        "info": {"title": "Gist", "version": version("pyramid-gist")},
        "servers": [{"url": request.script_name + service.prefix or "/"}],
        "security": [*({name: []} for name in schemes), *optional],
        "paths": {**other_paths(service, types), **gist_paths(service, types, caller)},
        "components": {
            "parameters": parameters.shared(service),
            "responses": {"Refusal": schemas.REFUSAL},
            "schemas": schemas.components(types, caller),
            "securitySchemes": schemes,
        },
    }
