"""`/api/openapi.json`, made from what is registered."""

from __future__ import annotations

from importlib.metadata import version
from typing import Any

from pyramid.config import Configurator
from pyramid.response import Response
from pyramid.security import NO_PERMISSION_REQUIRED

from gist import ApiResource, Caller, Request, find_reader, json_response
from gist.plugins.openapi import parameters, schemas
from gist.plugins.openapi.endpoints import gist_paths
from gist.plugins.openapi.routes import other_paths


def includeme(config: Configurator) -> None:
    config.add_view(
        openapi,
        context=ApiResource,
        name="openapi",  # Under /api, the `.json` has been dropped.
        request_method="GET",
        permission=NO_PERMISSION_REQUIRED,
    )


def openapi(request: Request) -> Response:
    """This description of the API."""
    return json_response(_document(request, find_reader(request)))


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
