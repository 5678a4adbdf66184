"""What to pull, from where, and as whom."""

from __future__ import annotations

import os
import re
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlsplit

from gist import GistError, suggestion
from gist.plugins.types import Links, Shape, declared_shapes

_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Options:
    #: As `parse_source` gives it.
    url: str
    user: str | None = None
    #: Empty for all.
    types: tuple[str, ...] = ()
    #: The seconds for which the source may be silent.
    timeout: float = 60.0
    #: Compare all objects of a type, if that was last done this many seconds ago.
    full_after: float = float("inf")
    allow_deletions: bool = False


@dataclass(frozen=True)
class Schedule:
    interval: float
    full_interval: float


def origin_of(url: str) -> str:
    """The scheme, host and port, spelt in one way. Raises ValueError."""
    parts = urlsplit(url)
    if parts.scheme not in _PORTS or not parts.hostname:
        raise ValueError(url)
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    port = "" if parts.port in (None, _PORTS[parts.scheme]) else f":{parts.port}"
    return f"{parts.scheme}://{host}{port}"


def parse_source(url: str) -> str:
    """The address that `/api` follows. An error doesn't repeat it, as it may hold a password."""
    try:
        origin, parts = origin_of(url), urlsplit(url)
    except ValueError:
        raise GistError("The source must be a URL such as https://example.org/dhis.") from None
    if "@" in parts.netloc or parts.query or parts.fragment or not url.isprintable():
        raise GistError(
            "The source's URL can't have a user, a password, a `?` or a `#`. "
            "Use --user and GIST_PULL_PASSWORD, or GIST_PULL_TOKEN."
        )
    return origin + re.sub(r"/api(/\d+)?$", "", parts.path.rstrip("/"))


def authorization(user: str | None, password: str | None = None) -> str:
    """The header's value. A token goes before a password."""
    if token := os.environ.get("GIST_PULL_TOKEN", "").strip():
        if not re.fullmatch(r"[!-~]+", token):
            raise GistError("GIST_PULL_TOKEN has characters that no token has.")
        return f"ApiToken {token}"
    password = password or os.environ.get("GIST_PULL_PASSWORD")
    if not (user and password):
        raise GistError("A pull needs GIST_PULL_TOKEN, or a user name and GIST_PULL_PASSWORD.")
    return "Basic " + b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode()


def inner_types(shape: Shape) -> dict[str, str]:
    """By collection, the types that come only inside this one, as views do in a map."""
    shapes = declared_shapes()
    return {
        name: each.target
        for name, each in shape.collections.items()
        if shapes[each.target].is_link_object or (isinstance(each, Links) and each.embedded)
    }


def chosen_shapes(types: Iterable[str]) -> list[Shape]:
    """Each of `types` may hold several names, with commas between them."""
    shapes = declared_shapes()
    inner = {name for shape in shapes.values() for name in inner_types(shape).values()}
    known = sorted(shapes.keys() - inner)
    names = {name.strip() for text in types for name in text.split(",")} - {""}
    for name in sorted(names.difference(known)):
        hint = " It comes with what holds it." if name in inner else suggestion(name, known)
        raise GistError(f"`{name}` is no type that can be pulled.{hint}")
    return [shapes[name] for name in known if name in names or not names]
