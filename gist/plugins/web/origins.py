"""Which other sites' pages may call the API."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from pyramid.response import Response

_NAMES = re.compile(r"[\w!#$%&'*+.^`|~, -]+", re.ASCII)
_EXPOSED = "ETag, Link, Location, Retry-After, Content-Disposition, X-Request-ID"


def share(environ: Mapping[str, Any], response: Response, allowed: frozenset[str]) -> Response:
    """Let a listed origin read the response. Its preflight is answered, whatever the route said."""
    origin = environ.get("HTTP_ORIGIN")
    if origin in allowed:
        method = environ.get("HTTP_ACCESS_CONTROL_REQUEST_METHOD")
        if method and environ["REQUEST_METHOD"] == "OPTIONS":
            response = _preflight(method, environ.get("HTTP_ACCESS_CONTROL_REQUEST_HEADERS", ""))
        response.headerlist += [
            ("Access-Control-Allow-Origin", origin),
            ("Access-Control-Allow-Credentials", "true"),
            ("Access-Control-Expose-Headers", _EXPOSED),
        ]
    response.headerlist.append(("Vary", "Origin"))
    return response


def _preflight(method: str, headers: str) -> Response:
    asked = {"Access-Control-Allow-Methods": method, "Access-Control-Allow-Headers": headers}
    granted = [(name, value) for name, value in asked.items() if _NAMES.fullmatch(value)]
    return Response(status=204, headerlist=[*granted, ("Access-Control-Max-Age", "3600")])
