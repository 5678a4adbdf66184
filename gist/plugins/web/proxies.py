"""Believes what a trusted reverse proxy says of the client and of the public address."""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

_HOST = re.compile(r"([\w.-]{1,253}|\[[0-9a-fA-F:.]{2,45}\])(:[0-9]{1,5})?", re.ASCII)
_PORT = re.compile(r"[0-9]{1,5}")
_PREFIX = re.compile(r"(/[\w.~-]+)+", re.ASCII)
_WITH_PORT = re.compile(r"\[(.*)\](?::[0-9]+)?|([0-9.]+):[0-9]+")
_LONGEST_ADDRESS = 64

Address = ipaddress.IPv4Address | ipaddress.IPv6Address


def network(text: str) -> ipaddress.IPv4Network | ipaddress.IPv6Network:
    return ipaddress.ip_network(text, strict=False)


@lru_cache(maxsize=4096)
def address(text: str) -> Address | None:
    """An IP address, perhaps with a port. `localhost` is what waitress calls a Unix socket."""
    if match := _WITH_PORT.fullmatch(text):
        text = match[1] or match[2] or ""
    try:
        found = ipaddress.ip_address("127.0.0.1" if text == "localhost" else text)
    except ValueError:
        return None
    return getattr(found, "ipv4_mapped", None) or found


class Proxies:
    def __init__(self, networks: Iterable[str]) -> None:
        self._networks = [network(text) for text in networks]

    def apply(self, environ: dict[str, Any]) -> None:
        """Rewrite the request as the client made it, if it came through a trusted proxy."""
        if not self._trusts(address(environ.get("REMOTE_ADDR", ""))):
            return
        # Each proxy adds its peer on the right. What stands left of the first stranger is hearsay.
        for hop in reversed(environ.get("HTTP_X_FORWARDED_FOR", "").split(",")):
            client = address(hop.strip()[:_LONGEST_ADDRESS])
            if client:
                environ["REMOTE_ADDR"] = str(client)
            if not self._trusts(client):
                break
        if (scheme := _last(environ, "PROTO").lower()) in ("http", "https"):
            environ["wsgi.url_scheme"] = scheme
        if host := _HOST.fullmatch(_last(environ, "HOST") or environ.get("HTTP_HOST", "")):
            port = _last(environ, "PORT")
            environ["HTTP_HOST"] = f"{host[1]}:{port}" if _PORT.fullmatch(port) else host[0]
        if _PREFIX.fullmatch(prefix := _last(environ, "PREFIX").rstrip("/")):
            environ["SCRIPT_NAME"] = prefix

    def _trusts(self, peer: Address | None) -> bool:
        return peer is not None and any(peer in trusted for trusted in self._networks)


def _last(environ: dict[str, Any], name: str) -> str:
    value: str = environ.get(f"HTTP_X_FORWARDED_{name}", "")
    return value.rpartition(",")[2].strip()
