"""Liveness and readiness. Neither needs a sign-in, so neither names anything."""

from __future__ import annotations

from pyramid.response import Response

from gist import Request, Resource, json_response


class Health(Resource):
    """`/health`."""


def live() -> Response:
    return json_response({"status": "ok"})


def ready(request: Request) -> Response:
    """A database that doesn't answer makes this a 503."""
    request.gist.database.check()
    pulled = request.gist.last_pull()
    age = {"pullAgeSeconds": pulled["ageSeconds"]} if pulled else {}
    return json_response({"status": "ok", "database": "ok", **age})
