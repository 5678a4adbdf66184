"""Hands an object's JSON to the write path.

An update states only the properties that differ. So it costs little, and a value that an import
was allowed to store doesn't stop an edit of something else.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gist.plugins.editing.memberships import Membership, ids_in
from gist.plugins.editing.reports import refused
from gist.plugins.editing.stored import Stored
from gist.plugins.types import (
    ACCESS,
    EDIT,
    PRIVATE,
    Change,
    Code,
    Record,
    Shape,
    Sharing,
    User,
    may_publish,
    quoted,
    require_right,
    store_records,
    type_of,
    visible,
)

Json = dict[str, Any]
Fault = tuple[Code, str, str | None]

#: A user's form sets the groups too, although they own the relation.
GROUPS = "userGroups"
#: One of these alone would reset all the rest of an object's sharing. DHIS2 now ignores them too.
_OLD_SHARING = ("publicAccess", "externalAccess", "userAccesses", "userGroupAccesses")


def create_object(change: Change, shape: Shape, data: Json) -> None:
    """`data` has the id."""
    require_right(change, shape, "create")
    caller, data = change.caller, dict(data)
    if isinstance(data["id"], str) and visible(
        change, shape, "uid", [data["id"].replace("\0", " ")]
    ):
        raise refused(shape, (Code.EXISTS, "this id is taken", "id"))
    if caller and "sharing" in shape.fields:
        type_ = type_of(change.service, shape)
        is_public = may_publish(caller, type_) and not type_.traits["sharing"].default_private
        public = Sharing.public if is_public else PRIVATE
        sharing = data.get("sharing")
        if isinstance(sharing, dict) or not (sharing or data.get("publicAccess")):
            data["sharing"] = _with_public(sharing or {}, public)
            # A copy of another's object comes with their name on it.
            if not caller.is_superuser:
                data["sharing"].pop("owner", None)
    _store(change, shape, data, partial=False)


def update_object(stored: Stored, before: Json, after: Json) -> None:
    """What `before` has and `after` lacks is cleared."""
    shape = stored.shape
    data = {name: after.get(name) for name in (*before, *after) if name not in _OLD_SHARING}
    data = {name: value for name, value in data.items() if _differ(value, before.get(name))}
    for name in data:
        if data[name] is None and (name in shape.collections or name in shape.inverses):
            data[name] = []
    if isinstance(sharing := data.get("sharing"), dict) and "sharing" in shape.fields:
        public = stored.row["sharing_public"] or Sharing.public
        data["sharing"] = _with_public(sharing, public)
    _store(stored.change, shape, {**data, "id": stored.id}, partial=True)


def takes_groups(shape: Shape, name: str) -> bool:
    return shape.name == User.plural and name == GROUPS


def _store(change: Change, shape: Shape, data: Json, *, partial: bool) -> None:
    faults = [*_sharing_faults(data.get("sharing")), *_translation_faults(data)]
    if faults := [*faults, *(_user_faults(data) if shape.name == User.plural else ())]:
        raise refused(shape, *faults)
    # A form sends a field that was left empty as empty text.
    if data.get("code") == "":
        data["code"] = None
    store_records(change, [Record(shape.name, data, partial=partial)], EDIT)
    if takes_groups(shape, GROUPS) and isinstance(data.get(GROUPS), list):
        groups = Membership(Stored.get(change, shape, data["id"]), GROUPS)
        groups.replace(ids_in(data[GROUPS], GROUPS))


def _differ(one: Any, other: Any) -> bool:
    return bool(one != other or isinstance(one, bool) != isinstance(other, bool))


def _with_public(sharing: Json, public: str) -> Json:
    """Sharing that is silent on public access must not open the object to all."""
    return {**sharing, "public": sharing.get("public") or public}


def _sharing_faults(sharing: Any) -> Iterator[Fault]:
    if not isinstance(sharing, dict):
        return
    strings = [sharing.get("public") or PRIVATE]
    for granted in (sharing.get("users"), sharing.get("userGroups")):
        grants = granted.values() if isinstance(granted, dict) else ()
        strings += [grant.get("access") for grant in grants if isinstance(grant, dict)]
    for text in strings:
        if not (isinstance(text, str) and ACCESS.fullmatch(text)):
            message = f"{quoted(text)} is not an access string such as 'rw------'"
            yield Code.BAD_ACCESS, message, "sharing"


def _user_faults(data: Json) -> Iterator[Fault]:
    """The write path would pass over these. A Gist list shows the groups as their number."""
    if not isinstance(data.get(GROUPS), list | int | None):
        yield Code.INVALID, f"`{GROUPS}` is not a list", GROUPS
    if not isinstance(data.get("settings"), dict | None):
        yield Code.INVALID, "`settings` is not an object", "settings"


def _translation_faults(data: Json) -> Iterator[Fault]:
    given, seen = data.get("translations"), set()
    for entry in given if isinstance(given, list) else ():
        if not isinstance(entry, dict):
            continue
        if absent := [name for name in ("locale", "property", "value") if entry.get(name) is None]:
            yield Code.MISSING, f"a translation has no `{absent[0]}`", absent[0]
        elif (
            key := (str(entry["locale"]), str(entry["property"]).upper().replace("_", ""))
        ) in seen:
            message = f"{quoted(entry['property'])} is translated twice for {quoted(key[0])}"
            yield Code.TRANSLATED_TWICE, message, "translations"
        else:
            seen.add(key)
