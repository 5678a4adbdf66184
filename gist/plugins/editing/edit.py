"""What all edits share: which type is meant, the change around them, and `If-Match`."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from typing import Any, TypeVar

from gist import ApiError, FieldResource, ObjectResource, Request, Type, is_cross_site
from gist.plugins.editing.stored import Stored
from gist.plugins.types import (
    Change,
    InputError,
    Shape,
    derived_uid,
    require_right,
    run_change,
    shape_of,
    stored_name,
)

T = TypeVar("T")
Json = dict[str, Any]


def new_id() -> str:
    return derived_uid(secrets.token_hex())


def editable(type_: Type, allow: str = "GET, HEAD") -> Shape:
    if "java_class" not in type_.traits or not type_.endpoint:
        message = f"`{type_.name}` is read-only, since it is no metadata type."
        raise ApiError(405, message, headers={"Allow": allow})
    return shape_of(stored_name(type_))


def an_object(value: Any, what: str = "The body") -> Json:
    if not isinstance(value, dict):
        raise ApiError(400, f"{what} must be a JSON object.")
    return value


def run_edit(request: Request, work: Callable[[Change], T]) -> T:
    """Run `work` as one revision, by the caller."""
    # Another site's form can POST anything but JSON, with a host application's cookies.
    is_form = request.method == "POST" and request.content_type != "application/json"
    if is_form and is_cross_site(request):
        message = "A page of another site may do this only if gist.web.cors_origins lists it."
        raise ApiError(403, message)
    try:
        return run_change(request.gist, work, caller=request.caller, source="edit")
    except InputError as error:
        raise ApiError(409, f"{error}.") from None


def edit_object(context: ObjectResource | FieldResource, work: Callable[[Stored], T]) -> T:
    """Run `work` on the object in the path, if it is there, may be written and is as expected."""
    request, shape = context.request, editable(context.type)
    deletes = request.method == "DELETE" and isinstance(context, ObjectResource)

    def checked(change: Change) -> T:
        require_right(change, shape, "delete" if deletes else "update", context.id)
        stored = Stored.get(change, shape, context.id)
        expected = request.headers.get("If-Match")
        if expected is not None and not _is_as_expected(context, expected):
            raise ApiError(412, "The object has changed since it was read. Read it again.")
        return work(stored)

    return run_edit(request, checked)


def _is_as_expected(context: ObjectResource | FieldResource, expected: str) -> bool:
    """Whether a GET would give an answer that `If-Match` names. Under the lock, that stays so."""
    request, tags = context.request, context.request.registry.gist_tags
    if expected.strip() == "*":
        return True
    read = request.copy_get()
    read.path_info = f"{request.gist.prefix}/api/{context.type.name}/{context.id}"
    for name in ("REQUEST_URI", "RAW_URI", "HTTP_IF_MATCH", "HTTP_IF_NONE_MATCH"):
        read.environ.pop(name, None)
    return bool(tags.is_among(tags.of(request.invoke_subrequest(read).body), expected))
