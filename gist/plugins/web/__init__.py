"""What browsers, caches and proxies expect: CORS, gzip, ETags and forwarded addresses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import colander
from pyramid.config import Configurator
from pyramid.events import ApplicationCreated, BeforeTraversal
from pyramid.response import Response
from pyramid.tweens import EXCVIEW, INGRESS

from gist import Flag, Request, Words, parse_origin
from gist.plugins.web import origins, proxies
from gist.plugins.web.bodies import finish

Handler = Callable[[Request], Response]


def _each(parse: Callable[[str], object]) -> Any:
    """A setting that is a list of words, each of which `parse` must accept."""

    def check(node: Any, words: tuple[str, ...]) -> None:
        try:
            for word in words:
                parse(word)
        except ValueError as error:
            raise colander.Invalid(node, str(error)) from None

    return colander.SchemaNode(Words(), missing=(), validator=check)


class Settings(colander.MappingSchema):
    cors_origins = _each(parse_origin)
    trusted_proxies = _each(proxies.network)
    gzip = colander.SchemaNode(Flag(), missing=True)
    trust_plugins = colander.SchemaNode(Flag(), missing=False)


def includeme(config: Configurator) -> None:
    settings, registry = config.add_gist_settings("web", Settings), config.registry
    registry.gist_origins = frozenset(map(parse_origin, settings["cors_origins"]))
    registry.gist_gzip = settings["gzip"]
    config.add_subscriber(
        lambda _: registry.gist_tags.start(trust_plugins=settings["trust_plugins"]),
        ApplicationCreated,
    )
    outside = ("gist.plugins.operations.access_log.tween", INGRESS)
    config.add_tween("gist.plugins.web.tween", under=outside, over=EXCVIEW)
    if settings["trusted_proxies"]:
        trusted = proxies.Proxies(settings["trusted_proxies"])

        def believe(event: BeforeTraversal) -> None:
            if not registry.gist.embedded or _is_mounted(event.request):
                trusted.apply(event.request.environ)

        config.add_subscriber(believe, BeforeTraversal)


def _is_mounted(request: Request) -> bool:
    """Inside an application: whether its router gave the request to Gist."""
    route = request.matched_route
    return route is not None and route.name == "gist"


def tween(handler: Handler, registry: Any) -> Handler:
    embedded, allowed, gzip = registry.gist.embedded, registry.gist_origins, registry.gist_gzip

    def serve(request: Request) -> Response:
        response = handler(request)
        if embedded and not _is_mounted(request):
            return response
        if allowed:
            response = origins.share(request.environ, response, allowed)
        finish(request.environ, response, registry.gist_tags, gzip=gzip)
        return response

    return serve
