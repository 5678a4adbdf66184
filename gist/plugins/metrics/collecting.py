"""Times requests and statements, and shows the result."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import prometheus_client as prometheus
from pyramid.authorization import Allow, Deny, Everyone
from pyramid.config import Configurator
from pyramid.response import Response
from pyramid.security import NO_PERMISSION_REQUIRED
from pyramid.tweens import EXCVIEW

from gist import ApiError, Permission, Request, Resource, RootResource, Service, respond
from gist.plugins.metrics.store import Histogram, Store

AUTHORITY = "F_METRICS_VIEW"
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})


class Metrics(Resource):
    """`/metrics`."""

    __acl__ = (
        (Allow, f"authority:{AUTHORITY}", Permission.READ),
        (Deny, Everyone, Permission.READ),
    )


def install(config: Configurator, *, public: bool) -> None:
    store = Store()
    requests = Histogram(
        store, "gist_request_seconds", "Time to answer.", ("resource", "method", "status")
    )
    statements = Histogram(store, "gist_statement_seconds", "Time that read statements took.")
    config.registry.gist_request_seconds = requests
    config.registry.gist.database.observers.append(lambda _, seconds: statements.observe(seconds))

    def show() -> Response:
        text = prometheus.generate_latest(store) + _pull_age(config.registry.gist)
        return respond(text, content_type=prometheus.CONTENT_TYPE_LATEST)

    config.add_gist_resource("metrics", Metrics, parent=RootResource)
    config.add_gist_view(
        show,
        Metrics,
        permission=NO_PERMISSION_REQUIRED if public else Permission.READ,
        forbidden=f"Reading the metrics needs the authority {AUTHORITY}.",
        default_permission=True,
    )
    config.add_tween(f"{__name__}.tween", over=EXCVIEW)


def _pull_age(service: Service) -> bytes:
    """It is in the database. While that is away, the other metrics are needed all the more."""
    with suppress(ApiError):
        if pulled := service.last_pull():
            name, age = "gist_pull_age_seconds", pulled["ageSeconds"]
            head = f"# HELP {name} Time since the last good pull began.\n# TYPE {name} gauge\n"
            return f"{head}{name} {'+Inf' if age is None else age}\n".encode()
    return b""


def tween(handler: Callable[[Request], Response], registry: Any) -> Callable[[Request], Response]:
    def timed(request: Request) -> Response:
        started = time.perf_counter()
        response = handler(request)
        # Labels come from our own classes, never from the path, so that their number is bounded.
        resource = type(getattr(request, "context", None)).__name__
        method = request.method if request.method in _METHODS else "other"
        seconds = time.perf_counter() - started
        registry.gist_request_seconds.observe(seconds, resource, method, response.status[:3])
        return response

    return timed
