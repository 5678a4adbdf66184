"""What the look-ups share: a place under `/api`, and a way to read DHIS2's types."""

from __future__ import annotations

from typing import Any

from gist import ApiError, Request, Resource, Service, Type, TypeResource
from gist.plugins.compat import PAGING, is_metadata, plain_of
from gist.plugins.types import stored_name


class Lookup(Resource):
    """A route that gives way to a served type of its name, such as a reflected table `apps`."""

    def __new__(cls, parent: Resource, name: str) -> Any:
        served = parent.request.gist.types.get(name)
        return TypeResource(parent, served) if served else super().__new__(cls)


def dhis2_type(service: Service, name: str) -> Type:
    """It may be switched off, or be served under another name because a plugin has this one."""
    for type_ in service.types.values():
        if is_metadata(type_) and stored_name(type_) == name:
            return type_
    raise ApiError(404, f"This route needs the type `{name}`, which is switched off.")


def find(
    request: Request,
    name: str,
    fields: str,
    *filters: str,
    order: str = "",
    limit: int = PAGING.max_size,
) -> list[dict[str, Any]]:
    """The objects that the caller sees, as the plain API shows them."""
    plain, type_ = plain_of(request.gist), dhis2_type(request.gist, name)
    return plain.find(request, request.caller, type_, fields, *filters, order=order, limit=limit)
