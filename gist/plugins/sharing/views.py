"""`/api/sharing?type=&id=`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import colander
import sqlalchemy as sa
from pyramid.response import Response

from gist import (
    ApiError,
    Body,
    Caller,
    Parameters,
    Request,
    Resource,
    fold,
    json_response,
    message_response,
    parameter,
)
from gist.plugins.sharing import people
from gist.plugins.sharing.edits import BodyEdit
from gist.plugins.sharing.metadata import MetadataSubjects
from gist.plugins.types import ALL_USERS, Subject, Subjects, added_subjects, by_id, user_json

BODY = Body(form="text", missing=b"", lazy=True)


class SharingResource(Resource):
    """`/api/sharing`."""


class Addressed(colander.MappingSchema):
    type = parameter(description="A type's singular name, or `dataStore`.")
    id = parameter()


def get_sharing(request: Request, caller: Caller, parameters: Parameters) -> Response:
    """Who may use an object."""
    subjects, id_ = _addressed(request, parameters)
    with request.gist.database.read() as connection:
        subject = subjects.find(connection, caller, id_)
        if not subject.sharing.allows(caller, "r"):
            raise ApiError(403, f"You may not read the sharing of `{id_}`.", "E1006")
        shown = _describe(connection, subject, caller)
    return json_response({"meta": {"allowPublicAccess": subject.may_publish}, "object": shown})


def set_sharing(
    request: Request, caller: Caller, parameters: Parameters, body: Callable[[], bytes]
) -> Response:
    """Replace an object's public access and grants."""
    subjects, id_ = _addressed(request, parameters)
    subjects.change(caller, id_, BodyEdit(caller, body(), request.gist.settings.limits))
    return message_response("Access control set")


def _addressed(request: Request, parameters: Parameters) -> tuple[Subjects, str]:
    name, id_ = parameters["type"], parameters["id"]
    if not name or not id_:
        raise ApiError(400, "The parameters `type` and `id` are required.")
    subjects = added_subjects(request.gist, name) or MetadataSubjects.named(request.gist, name)
    if subjects is None:
        raise ApiError(409, f"`{name}` is not the singular name of a type that can be shared.")
    return subjects, id_


def _describe(connection: sa.Connection, subject: Subject, caller: Caller) -> dict[str, Any]:
    sharing = subject.sharing
    users = by_id(connection, ALL_USERS, [*sharing.users, subject.creator or ""])
    groups = by_id(connection, people.ALL_GROUPS, sharing.groups)
    creator = users.get(subject.creator or "")
    names = {"name": subject.name, "displayName": subject.display_name} if subject.name else {}
    return {
        "id": subject.id,
        **names,
        "publicAccess": sharing.public,
        "user": {"id": creator.uid, "name": creator.name} if creator else {},
        "userAccesses": _accesses(sharing.users, map(user_json, users.values())),
        "userGroupAccesses": _accesses(
            sharing.groups, (people.group_json(group, caller) for group in groups.values())
        ),
    }


def _accesses(granted: Mapping[str, str], known: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    shown = [
        {name: who[name] for name in ("id", "name", "displayName")} | {"access": granted[who["id"]]}
        for who in known
        if who["id"] in granted
    ]
    return sorted(shown, key=lambda grant: (fold(grant["name"]), grant["id"]))
