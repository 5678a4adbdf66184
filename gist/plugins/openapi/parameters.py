"""The query parameters of the Gist API."""

from __future__ import annotations

from typing import Any

from gist import Service

Json = dict[str, Any]

_TEXT: Json = {"type": "string"}
_TEXTS: Json = {"type": "array", "items": _TEXT}
_OFF: Json = {"type": "boolean", "default": False}
_ON: Json = {"type": "boolean", "default": True}


def _count(most: int, default: int) -> Json:
    return {"type": "integer", "minimum": 1, "maximum": most, "default": default}


ON_ITEMS: dict[str, tuple[Json, str]] = {
    "fields": (_TEXTS, "What an item shows, such as `id,name,parent[name],children::size`."),
    "auto": (_TEXT | {"enum": ["XS", "S", "M", "L", "XL"]}, "How much is shown by default."),
    "absoluteUrls": (_OFF, "Links start with the server's address."),
    "absolute": (_OFF | {"deprecated": True}, "The older name of `absoluteUrls`."),
    "asOf": (_TEXT, "An ISO 8601 instant. The answer is as it was then, if history is kept."),
    "describe": (_OFF, "Say what the request would do, without running it."),
    "escapeFormulas": (_ON, "In CSV, keep a spreadsheet from running text as a formula."),
    "locale": (_TEXT, "The language to translate into, such as `pt_AO`."),
    "references": (_ON, "Show the links in `apiEndpoints`."),
    "translate": (_ON, "Translate the properties that have translations."),
    "unwrap": (_ON, "Show a single field as its bare value."),
}
ON_LISTS: dict[str, tuple[Json, str]] = {
    "filter": (_TEXTS, "Conditions, each `[group:]path:operator[:value]`."),
    "rootJunction": (_TEXT | {"enum": ["AND", "OR"], "default": "AND"}, "How filters are joined."),
    "order": (_TEXTS, "What to sort by, each `path`, `path:asc` or `path:desc`."),
    "page": (_count(2**31 - 1, 1), "The page's number."),
    "pageSize": (_count(1000, 50), "The number of items on a page."),
    "cursor": (_TEXT, "Empty, to page by cursor; `nextPage` then carries the next one."),
    "total": (_OFF, "Count all matches."),
    "totalPages": (_OFF, "The same as `total`."),
    "headless": (_OFF, "Answer with the bare array."),
    "pageListName": (_TEXT, "Another name for the list in the answer."),
}
ON_COLLECTIONS = {"inverse": (_OFF, "List the objects that are not members.")}


def shared(service: Service) -> dict[str, Json]:
    """With the operators and transformers that are registered."""
    found = {
        name: {"name": name, "in": "query", "description": text, "schema": schema}
        for name, (schema, text) in (ON_ITEMS | ON_LISTS | ON_COLLECTIONS).items()
    }
    for name, title, names in (
        ("filter", "operators", sorted(service.grammar.operators)),
        ("fields", "transformers", sorted([*service.grammar.transformers, "rename"])),
    ):
        listed = ", ".join(f"`{known}`" for known in names)
        description = f"{found[name]['description']} The {title} are {listed}."
        found[name] |= {"description": description, f"x-{title}": names}
    return found


def references(*names: str) -> list[Json]:
    return [{"$ref": f"#/components/parameters/{name}"} for name in names]


def in_query(name: str, type_: str) -> Json:
    return {"name": name, "in": "query", "schema": {"type": type_}}


def in_path(name: str, schema: Json | None = None) -> Json:
    return {"name": name, "in": "path", "required": True, "schema": schema or _TEXT}
