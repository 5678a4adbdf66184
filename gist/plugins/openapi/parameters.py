"""The query parameters of the Gist API."""

from __future__ import annotations

from typing import Any

from gist import FieldResource, Service

Json = dict[str, Any]

_TEXT: Json = {"type": "string"}


def of_gist_view(service: Service, resource: type) -> list[Json]:
    """The parameters that the `gist` view on this class of resource declares."""
    entries = service.registry.introspector.get_category("views", ())
    for view in (entry["introspectable"] for entry in entries):
        if (view["context"], view["name"]) == (resource, "gist"):
            return list(getattr(view["callable"], "openapi", {}).get("parameters", ()))
    return []


def shared(service: Service) -> dict[str, Json]:
    """With the operators and transformers that are registered."""
    found = {each["name"]: each for each in of_gist_view(service, FieldResource)}
    for name, title, names in (
        ("filter", "operators", sorted(service.grammar.operators)),
        ("fields", "transformers", sorted([*service.grammar.transformers, "rename"])),
    ):
        listed = ", ".join(f"`{known}`" for known in names)
        description = f"{found[name]['description']} The {title} are {listed}."
        found[name] |= {"description": description, f"x-{title}": names}
    return found


def references(service: Service, resource: type) -> list[Json]:
    names = (each["name"] for each in of_gist_view(service, resource))
    return [{"$ref": f"#/components/parameters/{name}"} for name in names]


def in_query(name: str, type_: str) -> Json:
    return {"name": name, "in": "query", "schema": {"type": type_}}


def in_path(name: str, schema: Json | None = None) -> Json:
    return {"name": name, "in": "path", "required": True, "schema": schema or _TEXT}
