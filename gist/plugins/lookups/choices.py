"""What the forms for users, roles and organisation units offer."""

from __future__ import annotations

from typing import Any

import colander
import sqlalchemy as sa

from gist import Caller, Parameters, Request, parameter
from gist.plugins.compat import plain_of, project
from gist.plugins.lookups.resources import find
from gist.plugins.types import READS_USERS, User, derived_uid

#: What Gist or the apps ask for, beside each type's own authorities.
_OTHERS = {
    "ALL": "ALL",
    READS_USERS: "View User",
    "F_METADATA_EXPORT": "Metadata Export",
    "F_ORGANISATIONUNIT_MOVE": "Move Organisation Unit",
    "M_dhis-web-user": "Users app",
}
_VERBS = {
    "CREATE": "Add/Update",
    "CREATE_PUBLIC": "Add/Update Public",
    "CREATE_PRIVATE": "Add/Update Private",
    "UPDATE": "Update",
    "DELETE": "Delete",
}
_LEVELS = "organisationUnitLevels"


def _in_words(name: str) -> str:
    return "".join(f" {c}" if c.isupper() else c for c in name).title()


def authorities(request: Request) -> dict[str, Any]:
    """The authorities that a role can hold: those of the types, and those that roles do hold."""
    names = dict(_OTHERS)
    # Types share authorities, and the one with the shortest name is the one that they are about.
    for type_ in sorted(request.gist.types.values(), key=lambda type_: len(type_.name)):
        for action, needed in type_.traits.get("authorities", {}).items():
            for id_ in needed[:1]:
                names.setdefault(id_, f"{_VERBS[action]} {_in_words(type_.singular)}")
    known = [
        a for t in request.gist.types.values() for a in t.traits.get("authorities", {}).values()
    ]
    known += [role.get("authorities", ()) for role in find(request, "userRoles", "authorities")]
    names = {id_: id_ for ids in known for id_ in ids if isinstance(id_, str)} | names
    by_name = sorted(names, key=lambda id_: (names[id_].lower(), id_))
    return {"systemAuthorities": [{"id": id_, "name": names[id_]} for id_ in by_name]}


class UsernameSchema(colander.MappingSchema):
    username = parameter(default="")


def username(request: Request, parameters: Parameters) -> dict[str, str]:
    """Whether a new user can have this username."""
    if not (wanted := parameters["username"]):
        return {"response": "error", "message": "Username is not specified"}
    users = User.__table__
    select = sa.select(users.c.pk).where(users.c.username == wanted, users.c.present)
    with request.gist.database.read() as connection:
        if connection.scalar(select.limit(1)) is not None:
            return {"response": "error", "message": "Username is already taken"}
    return {"response": "success", "message": ""}


def constraints(request: Request, parameters: Parameters) -> dict[str, Any]:
    """The dimensions that a user's analyses can be restricted by."""
    fields, usable = ",".join(parameters["fields"]) or "id,displayName", "dataDimension:eq:true"
    categories = find(request, "categories", fields, usable, "dataDimensionType:eq:ATTRIBUTE")
    return {"dimensions": categories + find(request, "categoryOptionGroupSets", fields, usable)}


def filled_levels(request: Request, caller: Caller, parameters: Parameters) -> list[Any]:
    """A level for each depth of the tree, made up where none is stored."""
    deepest = find(request, "organisationUnits", "level", order="level:desc", limit=1)
    fields = ",".join(parameters["fields"]) or "*"
    # `fields` may leave out the number, so it is read beside them.
    numbers, levels = (find(request, _LEVELS, f, order="level,id") for f in ("level", fields))
    stored = {each.get("level"): level for each, level in zip(numbers, levels, strict=False)}
    entries, _ = plain_of(request.gist).grammar.fields([fields])
    return [
        stored[number] if number in stored else project(_made_up(number, caller), entries)
        for number in range(1, deepest[0]["level"] + 1 if deepest else 1)
    ]


def _made_up(number: int, caller: Caller) -> dict[str, Any]:
    writes = caller.has("F_ORGANISATIONUNITLEVEL_UPDATE")
    rights = dict.fromkeys(("manage", "write", "update", "delete"), writes)
    return {
        "id": derived_uid(_LEVELS, number),
        **dict.fromkeys(("name", "displayName"), f"Level {number}"),
        "level": number,
        "translations": [],
        "access": {**rights, "externalize": False, "read": True},
    }
