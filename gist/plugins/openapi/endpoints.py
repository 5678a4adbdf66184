"""The Gist endpoints of each type."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

from gist import Caller, FieldResource, Kind, ObjectResource, Service, Type, TypeResource
from gist.plugins.openapi import schemas
from gist.plugins.openapi.parameters import (
    Json,
    in_path,
    in_query,
    references,
)

REFUSED = {"$ref": "#/components/responses/Refusal"}
_LINK = {"description": "The next page, unless this is the last.", "schema": {"type": "string"}}


def gist_paths(service: Service, types: Iterable[Type], caller: Caller) -> dict[str, Json]:
    paths = {}
    taken = {
        kind: references(service, kind) for kind in (TypeResource, ObjectResource, FieldResource)
    }
    for type_ in types:
        own = [in_query(name, "string") for name in type_.parameters]
        for tail, summary, parameters, content in _endpoints(service, type_, caller, taken):
            path = f"/api/{quote(type_.name, safe='')}{tail}"
            answer: Json = {"description": summary, "content": content}
            if tail.endswith(".csv"):
                answer["headers"] = {"Link": _LINK}
            operation = {
                "operationId": operation_id("get", path),
                "tags": [type_.name],
                "summary": summary,
                "parameters": _merged(parameters, own),
                "responses": {"200": answer, "default": REFUSED},
            }
            paths[path] = {"get": operation}
    return paths


def operation_id(method: str, path: str) -> str:
    """Such as `get__api__books__by_id__gist`."""
    steps = path.replace("{", "by_").replace("}", "").split("/")
    return method + "__".join(map(schemas.component_name, steps))


def _merged(usual: list[Json], own: list[Json]) -> list[Json]:
    """A type's own parameter takes the place of the usual one of its name."""
    names = {parameter["name"] for parameter in own}
    return [each for each in usual if each.get("$ref", "").rpartition("/")[2] not in names] + own


def _content(schema: Json) -> Json:
    return {"application/json": {"schema": schema}, "text/csv": {"schema": {"type": "string"}}}


def _endpoints(
    service: Service, type_: Type, caller: Caller, taken: Mapping[Any, list[Json]]
) -> Iterator[tuple[str, str, list[Json], Json]]:
    """Each one's path after the type's name, its summary, its parameters and its answers."""
    name = type_.name
    switches = [in_query(switch, "boolean") for owner, switch in service.switches if owner == name]
    listing = _merged(taken[TypeResource], switches)
    yield "/gist", f"A page of {name}", listing, _content(schemas.page(type_, name))
    yield (
        "/gist.csv",
        f"A page of {name} as CSV",
        listing,
        _content({"description": "With `describe`."}),
    )
    if "id" not in type_.properties:
        return

    id_ = in_path("id", schemas.value(type_.properties[type_.id_name]))
    single = [id_, *taken[ObjectResource]]
    yield "/{id}/gist", f"One of the {name}", single, _content(schemas.item(type_))
    plain = []
    for prop in schemas.readable(type_, caller):
        if prop.relation is None or prop.kind is not Kind.COLLECTION:
            plain.append(prop.name)
            continue
        target = prop.relation.target
        yield (
            f"/{{id}}/{quote(prop.name, safe='')}/gist",
            f"A page of the {prop.name} of one of the {name}",
            [id_, *taken[FieldResource]],
            _content(schemas.page(target, target.name if target.endpoint else prop.name)),
        )
    chosen = [*single, in_path("property", {"type": "string", "enum": plain})]
    yield "/{id}/{property}/gist", f"A property of one of the {name}", chosen, _content({})
