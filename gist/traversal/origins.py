"""Tells whether another site's page made a browser send a request."""

from __future__ import annotations

import re

from gist.traversal.request import Request

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([\w.-]+|\[[0-9a-f:.]+\])(:[0-9]+)?/?", re.ASCII)
_USUAL_PORTS = {("http", ":80"), ("https", ":443")}


def parse_origin(text: str) -> str:
    """An origin as a browser spells it. Raises ValueError."""
    match = _ORIGIN.fullmatch(text.lower())
    if match is None:
        raise ValueError(f"`{text}` is not an origin, such as https://apps.example.org")
    scheme, host, port = match.groups("")
    return f"{scheme}://{host}{'' if (scheme, port) in _USUAL_PORTS else port}"


def is_cross_site(request: Request) -> bool:
    """Whether a browser sent this for a page that is neither ours nor from a listed origin."""
    environ = request.environ
    site = environ.get("HTTP_SEC_FETCH_SITE")
    source = environ.get("HTTP_ORIGIN") or environ.get("HTTP_REFERER")
    if site in ("same-origin", "none") or not (site or source):
        return False
    try:
        origin = parse_origin("/".join((source or "").split("/")[:3]))
        # The scheme is the page's, since a proxy that ends TLS may not tell us.
        own = parse_origin(f"{origin.partition(':')[0]}://{request.host}")
    except ValueError:
        return True
    listed = getattr(request.registry, "gist_origins", ())
    return origin not in listed and (site is not None or origin != own)
