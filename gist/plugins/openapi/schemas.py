"""JSON schemas for items, pages and errors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from gist import Caller, Kind, Property, Type
from gist.plugins.openapi.parameters import Json

_TEXT: Json = {"type": "string"}
_INTEGER: Json = {"type": "integer"}
_BY_KIND: dict[Kind, Json] = {
    Kind.INTEGER: _INTEGER,
    Kind.NUMBER: {"type": "number"},
    Kind.BOOLEAN: {"type": "boolean"},
    Kind.DATE: _TEXT | {"description": "In UTC.", "examples": ["2020-03-04T05:06:07.890"]},
    Kind.JSON: {"description": "Any JSON."},
    Kind.VALUE_LIST: {"type": ["integer", "array"], "description": "Its length, or its values."},
}
_PAGER = {
    "type": "object",
    "required": ["pageSize"],
    "properties": dict.fromkeys(("page", "pageSize", "total", "pageCount"), _INTEGER)
    | dict.fromkeys(("prevPage", "nextPage"), _TEXT),
}
_FACET_VALUE = {
    "type": "object",
    "required": ["value", "count"],
    "properties": {
        "value": {"type": ["string", "number", "boolean"]},
        "count": _INTEGER,
        "name": _TEXT,
    },
}
_FACETS = {
    "type": "object",
    "description": "For each path in `facets`, its most frequent values.",
    "additionalProperties": {"type": "array", "items": _FACET_VALUE},
}
_ERROR = {
    "type": "object",
    "required": ["message"],
    "properties": {"httpStatusCode": _INTEGER}
    | dict.fromkeys(("httpStatus", "status", "message", "errorCode"), _TEXT),
}
# Only these have a dot that two hexadecimal digits don't follow, so no type has their names.
_FIXED = {"gist.Pager": _PAGER, "gist.Facets": _FACETS, "gist.Refusal": _ERROR}

REFUSAL = {
    "description": "A refusal, whose message names the cause.",
    "content": {"application/json": {"schema": {"$ref": "#/components/schemas/gist.Refusal"}}},
}


def component_name(name: str) -> str:
    """OpenAPI allows only a few characters in one."""
    return re.sub(r"[^\w-]", lambda odd: f".{odd[0].encode().hex('.')}", name, flags=re.ASCII)


def readable(type_: Type, caller: Caller) -> Iterator[Property]:
    return (p for p in type_.properties.values() if not type_.lacking(p.name, caller.authorities))


def components(types: Iterable[Type], caller: Caller) -> dict[str, Json]:
    """A schema for each type, and for each that only a relation leads to."""
    found: dict[str, Json] = dict(_FIXED)
    waiting = list(types)
    for type_ in waiting:
        if (name := component_name(type_.name)) not in found:
            properties = list(readable(type_, caller))
            members = {prop.name: value(prop) for prop in properties}
            members["apiEndpoints"] = {"type": "object", "additionalProperties": _TEXT}
            found[name] = {"title": type_.name, "type": "object", "properties": members}
            waiting += [prop.relation.target for prop in properties if prop.relation]
    return found


def value(prop: Property) -> Json:
    """A property as it is shown without a transformer, at any `auto`."""
    if prop.relation is None:
        return _BY_KIND.get(prop.kind, _TEXT) | ({"enum": prop.choices} if prop.choices else {})
    target = prop.relation.target
    if not target.endpoint or "id" not in target.properties:
        return _INTEGER | {"description": f"The number of {target.name}."}
    id_ = value(target.properties[prop.relation.id_name])
    forms = [id_, {"type": "object", "properties": {"id": id_}}]
    if prop.kind is Kind.REFERENCE:
        return {"description": f"The id of one of the {target.name}.", "anyOf": forms}
    forms = [_INTEGER, *({"type": "array", "items": form} for form in forms)]
    return {"description": f"The number or the ids of some {target.name}.", "anyOf": forms}


def item(type_: Type) -> Json:
    reshaped = {"description": "Any other shape that `fields` asks for, such as a bare value."}
    return {"anyOf": [{"$ref": f"#/components/schemas/{component_name(type_.name)}"}, reshaped]}


def page(type_: Type, list_name: str) -> Json:
    items = {"type": "array", "items": item(type_)}
    members: Json = {"pager": {"$ref": "#/components/schemas/gist.Pager"}, list_name: items}
    members.setdefault("facets", {"$ref": "#/components/schemas/gist.Facets"})
    return {"anyOf": [{"type": "object", "properties": members}, items]}
