"""The routes that plugins mounted, as far as the registry tells of them.

It can't tell what a `__getitem__` returns. Such a class names its place in `openapi_path`: a
path, several, or a function of the service that gives them. A view's `openapi` is merged into
its operation.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gist import ObjectResource, RootResource, Service, Type, TypeResource
from gist.plugins.openapi.endpoints import REFUSED, operation_id
from gist.plugins.openapi.parameters import Json, in_path

_ALL_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
_WITH_BODY = ("POST", "PUT", "PATCH")
_RESPONSES = {
    "2XX": {"description": "Done."},
    "3XX": {"description": "Unchanged, or to be found elsewhere."},
    "default": REFUSED,
}
#: These are described type by type, and the last is how the traverser refuses a path.
_CORE_VIEWS = ("gist", "gist.csv", "gist.refusal")


def other_paths(service: Service, types: Sequence[Type]) -> dict[str, Json]:
    entries = service.registry.introspector.get_category("views", ())
    views = [entry["introspectable"] for entry in entries]
    views = [view for view in views if (view["context"], view["name"]) in service.views]
    names = {"type": "string", "enum": [type_.name for type_ in types]}
    paths: dict[str, Json] = {}
    for base, resource in _places(service, {view["context"] for view in views}, bool(types)):
        for view in views:
            if issubclass(resource, view["context"]) and view["name"] not in _CORE_VIEWS:
                path = f"{base}/{view['name']}".rstrip("/") or "/"
                for method in _methods(view["request_methods"]):
                    operation = _operation(method, path, view["callable"], names)
                    paths.setdefault(path, {})[method.lower()] = operation
    return dict(sorted(paths.items()))


def _places(service: Service, contexts: set[type], has_types: bool) -> Iterator[tuple[str, type]]:
    """The path and class of each resource whose place is known."""

    def with_mounts(path: str, resource: type, above: set[type]) -> Iterator[tuple[str, type]]:
        yield path, resource
        for (parent, name), factory in service.resources.items():
            if parent is resource and isinstance(factory, type) and factory not in above:
                yield from with_mounts(f"{path}/{name}", factory, above | {factory})

    known: list[tuple[str, type]] = [("", RootResource)]
    if has_types:
        known += [("/api/{type}", TypeResource), ("/api/{type}/{id}", ObjectResource)]
    for resource in set(_with_subclasses(contexts)):
        given = resource.openapi_path if "openapi_path" in vars(resource) else ()
        given = given(service) if callable(given) else given
        known += [(path, resource) for path in ([given] if isinstance(given, str) else given)]
    for path, resource in known:
        yield from with_mounts(path, resource, {resource})


def _with_subclasses(classes: Iterable[type]) -> Iterator[Any]:
    for found in classes:
        yield found
        yield from _with_subclasses(found.__subclasses__())


def _methods(given: str | Sequence[str] | None) -> list[str]:
    named = [given] if isinstance(given, str) else given or _ALL_METHODS
    return [method for method in _ALL_METHODS if method in named]


def _operation(method: str, path: str, view: Any, type_names: Json) -> Json:
    steps = [step for step in path.split("/") if step not in ("", "api")]
    variables = re.findall(r"\{(\w+)\}", path)
    operation: Json = {
        "operationId": operation_id(method.lower(), path),
        "tags": steps[:1],
        "responses": _RESPONSES,
    }
    if inspect.isroutine(view) and (text := inspect.getdoc(view)):
        operation["summary"] = text.partition("\n")[0]
    if method in _WITH_BODY:
        operation["requestBody"] = {"content": {"application/json": {"schema": {}}}}
    more = getattr(view, "openapi", {})
    parameters = [in_path(name, type_names if name == "type" else None) for name in variables]
    return {**operation, **more, "parameters": [*parameters, *more.get("parameters", ())]}
