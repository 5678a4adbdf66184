"""Copies of users, and their settings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import colander
import sqlalchemy as sa
from pyramid.response import Response

from gist import (
    ApiError,
    Caller,
    ObjectResource,
    Parameters,
    Request,
    Resource,
    message_response,
    parameter,
    parse_boolean,
    suggestion,
)
from gist.plugins.editing import reports
from gist.plugins.editing.edit import an_object, editable, new_id, run_edit
from gist.plugins.editing.saving import GROUPS, create_object, update_object
from gist.plugins.editing.stored import Stored
from gist.plugins.types import Change, Code, NotStored, User, require_right, shape_of

REPLICATES = "F_REPLICATE_USER"
LONGEST_SETTING = 100_000
#: What tells one account from another.
_NOT_COPIED = {"code", "openId", "ldapId", "lastLogin", "passwordLastUpdated"}
_SETTINGS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("keyUiLocale", "keyDbLocale", "keyStyle", "keyAnalysisDisplayProperty"), str),
    **dict.fromkeys(("keyCurrentDomainType", "keyTrackerDashboardLayout"), str),
    **dict.fromkeys(("keyMessageEmailNotification", "keyMessageSmsNotification"), parse_boolean),
}


class SettingSchema(colander.MappingSchema):
    user = parameter(description="A user name. By default, the caller's.")
    userId = parameter()
    value = parameter(description="Or else the body.")


def replicate(context: ObjectResource, caller: Caller, body: Callable[[], Any]) -> Response:
    """Create a user like this one, with another `username` and `password`."""
    shape, uid = editable(context.type), new_id()
    if shape.name != User.plural:
        raise context.missing("replica")
    given = an_object(body())

    def work(change: Change) -> None:
        original = Stored.get(change, shape, context.id)
        if not caller.has(REPLICATES):
            raise ApiError(403, f"Copying a user needs the authority {REPLICATES}.", "E1006")
        require_right(change, shape, "update", context.id)
        if not given.get("password"):
            raise reports.refused(shape, (Code.MISSING, "`password` is missing", "password"))
        names = {*shape.fields, *shape.collections, GROUPS, "settings"} - _NOT_COPIED
        data = original.document(sorted(names))
        attributes = shape_of("attributes").table.c
        unique = set(change.connection.scalars(sa.select(attributes.uid).where(attributes.unique)))
        values = [each for each in data["attributeValues"] if each["attribute"]["id"] not in unique]
        data |= {name: given.get(name) for name in ("username", "password")}
        create_object(change, shape, data | {"id": uid, "attributeValues": values})

    try:
        run_edit(context.request, work)
    except NotStored as error:
        return reports.conflict(shape, uid, error)
    return reports.created(context.request, context.type.name, shape, uid)


def set_setting(
    context: Resource, request: Request, parameters: Parameters, body: bytes
) -> Response:
    """Set one of a user's settings."""
    key = _key(context)
    try:
        text = parameters["value"] or body.decode().strip()
        # Some clients send text as a JSON string.
        text = text.removeprefix('"').removesuffix('"') if text.startswith('"') else text
        value = _SETTINGS[key](text) if text else None
    except ValueError as error:
        raise ApiError(409, f"The value of `{key}` is invalid: {error}.") from None
    if value is None:
        raise ApiError(409, "Give the value as the body, or as the parameter `value`.")
    _store_setting(request, parameters, key, None if value == "null" else value)
    return message_response("User setting saved")


def clear_setting(context: Resource, request: Request, parameters: Parameters) -> Response:
    """Put one of a user's settings back to its default."""
    _store_setting(request, parameters, _key(context), None)
    return reports.no_content()


def _key(context: Resource) -> str:
    if (key := context.__name__) not in _SETTINGS:
        raise ApiError(404, f"There is no user setting `{key}`.{suggestion(key, _SETTINGS)}")
    return key


def _store_setting(request: Request, parameters: Parameters, key: str, value: Any) -> None:
    shape, users = shape_of(User.plural), User.__table__.c

    def work(change: Change) -> None:
        uid = parameters["userId"] or request.caller.id
        if name := parameters["user"]:
            uid = change.connection.scalar(sa.select(users.uid).where(users.username == name))
            if uid is None:
                raise ApiError(404, f"There is no user `{name}`.", "E1005")
        if uid != request.caller.id:
            require_right(change, shape, "update", uid)
        stored = Stored.get(change, shape, uid)
        before = stored.document(["settings"])
        settings = {**before["settings"], key: value}
        kept = {name: each for name, each in settings.items() if each is not None}
        if kept != before["settings"]:
            update_object(stored, before, {"settings": kept})

    run_edit(request, work)
