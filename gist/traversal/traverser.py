"""Walks a path down the resource tree.

Pyramid's own traverser takes `@@x` for a view, drops `.` and `..`, and asks for a child before a
view. Ids and keys may be any text, so here a segment is a view's name only if it is the last.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote_to_bytes

from pyramid.registry import Registry

from gist.errors import ApiError
from gist.traversal.request import Request, find_reader
from gist.traversal.resources import Resource, RootResource

#: The view that the traverser picks when it has refused a path; it raises `request.refusal`.
REFUSAL = "gist.refusal"

#: The methods that each view takes (None for all), by its resource's class and its name.
Views = Mapping[tuple[type, str], frozenset[str] | None]


def find_views(registry: Registry) -> dict[tuple[type, str], frozenset[str] | None]:
    views: dict[tuple[type, str], frozenset[str] | None] = {}
    for entry in registry.introspector.get_category("views", ()):
        view = entry["introspectable"]
        context, given = view["context"], view["request_methods"]
        if isinstance(context, type) and issubclass(context, Resource) and view["name"] != REFUSAL:
            methods = {given} if isinstance(given, str) else set(given or ())
            methods |= {"HEAD"} if "GET" in methods else set()
            known = views.get((context, view["name"]), frozenset())
            views[context, view["name"]] = known | methods if given and known is not None else None
    return views


def _segments(request: Request) -> list[str]:
    environ = request.environ
    path = environ.get("PATH_INFO", "")
    limit = request.gist.settings.limits.url_length
    if len(path) + len(environ.get("QUERY_STRING", "")) > limit:
        raise ApiError(414, f"A URL may have at most {limit} characters.")
    raw = environ.get("REQUEST_URI") or environ.get("RAW_URI") or ""
    has_escapes = "%" in raw and "%2f" in (raw := raw.partition("?")[0]).lower()
    encoded = path.encode("latin-1")
    try:
        if has_escapes and (parts := _with_escaped_slashes(raw, encoded)):
            segments = [part.decode() for part in parts if part]
        else:
            segments = list(filter(None, encoded.decode().split("/")))
    except UnicodeError:
        raise ApiError(400, "The path is not UTF-8.") from None
    if "\0" in path:
        raise ApiError(400, "The path holds a NUL character.")
    return segments[request.gist.prefix.count("/") :]


def _with_escaped_slashes(raw: str, path: bytes) -> list[bytes] | None:
    """WSGI has decoded `%2F` already, so the segments are taken from the URL as it was sent."""
    parts = [unquote_to_bytes(part.encode("latin-1")) for part in raw.split("/")]
    for start in range(min(len(parts), 16)):
        if b"/" + b"/".join(parts[start:]) == path:
            return parts[start:]
    return None


def view_methods(views: Views, resource: type, name: str) -> list[frozenset[str] | None]:
    return [views[kind, name] for kind in resource.__mro__ if (kind, name) in views]


def _takes(methods: list[frozenset[str] | None], request: Request) -> bool:
    method = request.environ["REQUEST_METHOD"]
    return any(allowed is None or method in allowed for allowed in methods)


def _child(context: Resource, name: str) -> Resource | None:
    mount = context.request.gist.resources.get((type(context), name))
    try:
        return mount(context, name) if mount else context[name]
    except KeyError:
        return None


def _hides_child(request: Request, context: Resource, name: str) -> bool:
    """Whether a view that doesn't take this method still hides an id or a property of its name.

    One that is new since release 1 doesn't.
    """
    newer = request.registry.gist_yielding_views
    is_new = any(view.name == name and isinstance(context, view.context) for view in newer)
    return not is_new or _child(context, name) is None


class Traverser:
    def __init__(self, root: RootResource) -> None:
        self._root = root
        self._context: Resource = root

    def __call__(self, request: Request) -> dict[str, Any]:
        try:
            view_name = self._walk(request)
        except ApiError as refusal:
            request.refusal, view_name = refusal, REFUSAL
        return {
            "context": self._context,
            "view_name": view_name,
            "subpath": (),
            "traversed": (),
            "virtual_root": self._root,
            "virtual_root_path": (),
            "root": self._root,
        }

    def _walk(self, request: Request) -> str:
        service = request.gist
        segments, view_name = _segments(request), ""
        for position, name in enumerate(segments, start=1):
            context = self._context
            if position == len(segments):
                if context.drops_json and name.endswith(".json") and name.count(".") == 1:
                    name = name.removesuffix(".json") or name
                if methods := view_methods(service.views, type(context), name):
                    if _takes(methods, request):
                        return name
                    if _hides_child(request, context, name):
                        view_name = name
                        break
            if (child := _child(context, name)) is None:
                raise self._missing(request, name)
            self._context = child
        methods = view_methods(service.views, type(self._context), view_name)
        if not methods:
            raise self._missing(request, "/".join(segments) or "/")
        if not _takes(methods, request):
            self._ask_for_sign_in(request)
            allow = ", ".join(sorted(frozenset().union(*filter(None, methods))))
            raise ApiError(405, f"This route takes only {allow}.", headers={"Allow": allow})
        return view_name

    def _missing(self, request: Request, name: str) -> ApiError:
        self._ask_for_sign_in(request)
        return self._context.missing(name)

    def _ask_for_sign_in(self, request: Request) -> None:
        """What exists below the root is nothing to tell a stranger."""
        if self._context is not self._root:
            request.context = self._context
            find_reader(request)


def refuse(request: Request) -> None:
    raise request.refusal
