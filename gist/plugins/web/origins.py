"""Which other sites' pages may call the API."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from pyramid.response import Response

from gist import Request

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([\w.-]+|\[[0-9a-f:.]+\])(:[0-9]+)?/?", re.ASCII)
_USUAL_PORTS = {("http", ":80"), ("https", ":443")}
_NAMES = re.compile(r"[\w!#$%&'*+.^`|~, -]+", re.ASCII)
_EXPOSED = "ETag, Location, Retry-After, Content-Disposition, X-Request-ID"


def normalise(text: str) -> str:
    """An origin as a browser spells it. Raises ValueError."""
    match = _ORIGIN.fullmatch(text.lower())
    if match is None:
        raise ValueError(f"`{text}` is not an origin, such as https://apps.example.org")
    scheme, host, port = match.groups("")
    return f"{scheme}://{host}{'' if (scheme, port) in _USUAL_PORTS else port}"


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


def is_foreign(request: Request) -> bool:
    """Whether a browser sent this for a page that is neither ours nor from a listed origin."""
    environ = request.environ
    site = environ.get("HTTP_SEC_FETCH_SITE")
    source = environ.get("HTTP_ORIGIN") or environ.get("HTTP_REFERER")
    if site in ("same-origin", "none") or not (site or source):
        return False
    try:
        origin = normalise("/".join((source or "").split("/")[:3]))
        # The scheme is the page's, since a proxy that ends TLS may not tell us.
        own = normalise(f"{origin.partition(':')[0]}://{request.host}")
    except ValueError:
        return True
    listed = getattr(request.registry, "gist_origins", ())
    return origin not in listed and (site is not None or origin != own)
