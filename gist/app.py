"""Wires Gist into Pyramid: as an application of its own, or inside another."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pyramid.config import Configurator
from pyramid.events import ApplicationCreated
from pyramid.exceptions import ConfigurationConflictError, ConfigurationExecutionError
from pyramid.httpexceptions import HTTPException
from pyramid.interfaces import IRootFactory
from pyramid.router import Router
from pyramid.security import NO_PERMISSION_REQUIRED
from pyramid.traversal import DefaultRootFactory

from gist.discovery import load_gist_entry_points, load_plugins
from gist.errors import ApiError, GistError
from gist.garbage import collector_paused
from gist.registry import DIRECTIVES, yield_to_routes
from gist.schema.models import declared
from gist.schema.types import Type
from gist.service import Service
from gist.traversal import gist_view, responses
from gist.traversal.declaration import add_yielding_views
from gist.traversal.request import Request
from gist.traversal.resources import (
    ApiResource,
    Resource,
    RootResource,
)
from gist.traversal.tags import Tags
from gist.traversal.traverser import REFUSAL, Traverser, find_views, refuse


def main(global_config: Mapping[str, str] | None = None, /, **settings: Any) -> Router:
    """The WSGI application, as `pserve` and gunicorn ask for it."""
    with collector_paused():
        config = configure(settings)
        commit(config)
        return config.make_wsgi_app()


def commit(config: Configurator) -> Service:
    """Carry out a configuration's actions. What is wrong with them is told in one line."""
    service: Service = config.registry.gist
    try:
        config.commit()
    except ConfigurationConflictError as conflict:
        clashes = (" and ".join(map(_place, infos)) for infos in conflict._conflicts.values())
        raise GistError(f"Names clash: {'; '.join(clashes)}. Rename or disable one.") from None
    except ConfigurationExecutionError as error:
        if isinstance(error.evalue, GistError):
            raise error.evalue from None
        cause = f"{error.etype.__name__}: {error.evalue}"
        raise GistError(f"Start-up failed at {_place(error.info)} ({cause}).") from error
    return service


def _place(info: Any) -> str:
    """Our directives describe an action in words, and Pyramid's by its line of source."""
    return info if isinstance(info, str) else f"line {info.line} of {info.file}"


def configure(settings: Mapping[str, Any]) -> Configurator:
    """The configuration of a server of our own, not yet committed."""
    config = Configurator(settings=dict(settings), root_factory=RootResource)
    config.set_request_factory(Request)
    config.registry.gist = Service(config.registry, embedded=False)
    config.add_exception_view(responses.failure_view, Exception)
    config.add_exception_view(responses.failure_view, HTTPException)
    config.include(_wire)
    return config


def includeme(config: Configurator) -> None:
    """Mount Gist in an application, under the `route_prefix` of the include."""
    if hasattr(config.registry, "gist"):
        return
    service = config.registry.gist = Service(config.registry, embedded=True)
    service.prefix = f"/{(config.route_prefix or '').strip('/')}".rstrip("/")
    for name in ("gist", "caller", "parameters"):
        config.add_request_method(vars(Request)[name].wrapped, name, reify=True)
    config.add_route_predicate("gist_mounted", _Mounted)
    config.add_route(
        "gist", "/*path", factory=_root_in_application, use_global_views=True, gist_mounted=True
    )
    _wire(config)


def _root_in_application(request: Request) -> RootResource:
    """Our root is a child of the application's, and so inherits its access control list."""
    root = RootResource(request)
    outer = request.registry.queryUtility(IRootFactory, default=DefaultRootFactory)
    root.__parent__ = outer(request)
    return root


class _Mounted:
    """A route predicate that leaves the application every path that we have nothing for."""

    def __init__(self, *_: object) -> None:
        pass

    def __call__(self, info: Mapping[str, Any], request: Request) -> bool:
        service = request.gist
        first, second = [*info["match"]["path"], "", ""][:2]
        if service.prefix:
            key: tuple[type, str] = (RootResource, first)
            return key in service.resources or key in service.views
        if first != "api":
            return (RootResource, first) in service.resources
        # Without a prefix, /api may well be the application's too.
        api = ApiResource(RootResource(request), first)
        for name in (second, second.removesuffix(".json")):
            with suppress(KeyError):
                key = (ApiResource, name)
                return key in service.resources or key in service.views or bool(api[name])
        return False

    def text(self) -> str:
        return "mounted by Gist"

    phash = text


def _wire(config: Configurator) -> None:
    for directive in (*DIRECTIVES, load_gist_entry_points):
        config.add_directive(directive.__name__, directive)
    config.registry.gist_yielding_views = []
    config.registry.gist_tags = Tags(config.registry.gist)
    config.add_traverser(Traverser, RootResource)
    config.add_gist_resource("api", ApiResource, parent=RootResource)
    config.add_view(refuse, context=Resource, name=REFUSAL, permission=NO_PERMISSION_REQUIRED)
    config.add_exception_view(responses.refusal_view, ApiError)
    config.include(gist_view)

    load_plugins(config)
    load = config.load_gist_entry_points
    load("gist.types", _add_type)
    load("gist.operators", lambda config, _, operator: config.add_gist_operator(operator))
    load("gist.transformers", lambda config, _, found: config.add_gist_transformer(found))
    load("gist.fields", lambda config, _, field: config.add_gist_field(field))
    config.add_subscriber(_start, ApplicationCreated)


def _add_type(config: Configurator, name: str, target: Any) -> None:
    """The entry point's name serves for a model that wasn't given one."""
    config.add_gist_type(
        target, name if isinstance(target, Type) else declared(target).name or name
    )


def _start(event: ApplicationCreated) -> None:
    registry = event.app.registry
    yield_to_routes(registry.gist)
    add_yielding_views(registry)
    registry.gist.views = find_views(registry)
    registry.gist.start()
