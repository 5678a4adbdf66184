"""Wires Gist into Pyramid: as an application of its own, or inside another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyramid.config import Configurator
from pyramid.events import ApplicationCreated
from pyramid.exceptions import ConfigurationConflictError
from pyramid.httpexceptions import HTTPException
from pyramid.router import Router
from pyramid.security import NO_PERMISSION_REQUIRED

from gist.discovery import load_gist_entry_points, load_plugins
from gist.errors import ApiError, GistError
from gist.registry import DIRECTIVES
from gist.service import Request, Service
from gist.traversal import http
from gist.traversal.resources import (
    ApiResource,
    FieldResource,
    ObjectResource,
    Resource,
    RootResource,
    TypeResource,
)
from gist.traversal.traverser import REFUSAL, Traverser, find_views, refuse
from gist.traversal.views import gist_view


def main(global_config: Mapping[str, str] | None = None, **settings: Any) -> Router:
    """The WSGI application, as `pserve` and gunicorn ask for it."""
    config = configure(settings)
    try:
        return config.make_wsgi_app()
    except ConfigurationConflictError as conflict:
        clashes = (" and ".join(map(str, infos)) for infos in conflict._conflicts.values())
        raise GistError(f"Names clash: {'; '.join(clashes)}.") from None


def configure(settings: Mapping[str, Any]) -> Configurator:
    """The configuration of a server of our own, not yet committed."""
    config = Configurator(settings=dict(settings), root_factory=RootResource)
    config.set_request_factory(Request)
    config.registry.gist = Service(config.registry, embedded=False)
    config.add_exception_view(http.failure_view, Exception)
    config.add_exception_view(http.failure_view, HTTPException)
    config.include(_wire)
    return config


def includeme(config: Configurator) -> None:
    """Mount Gist in an application, under the `route_prefix` of the include."""
    if hasattr(config.registry, "gist"):
        return
    service = config.registry.gist = Service(config.registry, embedded=True)
    service.prefix = f"/{config.route_prefix or ''}".rstrip("/")
    for name in ("gist", "caller", "parameters"):
        config.add_request_method(vars(Request)[name].wrapped, name, reify=True)

    def is_ours(info: Mapping[str, Any], _: Request) -> bool:
        """Leave the application every path that we have nothing for."""
        first = next(iter(info["match"]["path"]), "")
        key = (RootResource, first)
        return key in service.resources or (key in service.views and bool(service.prefix))

    config.add_route_predicate("gist_mounted", lambda value, _: _Predicate(is_ours))
    config.add_route(
        "gist", "/*path", factory=RootResource, use_global_views=True, gist_mounted=True
    )
    _wire(config)


class _Predicate:
    def __init__(self, test: Any) -> None:
        self._test = test

    def __call__(self, info: Mapping[str, Any], request: Request) -> bool:
        return bool(self._test(info, request))

    def text(self) -> str:
        return "mounted by Gist"

    phash = text


def _wire(config: Configurator) -> None:
    for directive in (*DIRECTIVES, load_gist_entry_points):
        config.add_directive(directive.__name__, directive)
    config.add_traverser(Traverser, RootResource)
    config.add_gist_resource("api", ApiResource, parent=RootResource)
    config.add_view(refuse, context=Resource, name=REFUSAL, permission=NO_PERMISSION_REQUIRED)
    config.add_exception_view(http.refusal_view, ApiError)
    for context in (TypeResource, ObjectResource, FieldResource):
        for name in ("gist", "gist.csv"):
            config.add_view(
                gist_view,
                context=context,
                name=name,
                request_method="GET",
                permission=NO_PERMISSION_REQUIRED,
            )

    load_plugins(config)
    load = config.load_gist_entry_points
    load("gist.types", lambda config, name, model: config.add_gist_type(model, name))
    load("gist.operators", lambda config, _, operator: config.add_gist_operator(operator))
    load("gist.transformers", lambda config, _, found: config.add_gist_transformer(found))
    load("gist.fields", lambda config, _, field: config.add_gist_field(field))
    config.add_subscriber(_start, ApplicationCreated)


def _start(event: ApplicationCreated) -> None:
    registry = event.app.registry
    registry.gist.views = find_views(registry)
    registry.gist.start()
