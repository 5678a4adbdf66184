"""Users and groups, as the sharing routes show them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Caller, Text, value_list
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.translations import index_rows
from gist.plugins.types.users import User, UserGroup

Found = sa.Row[*tuple[Any, ...]]
Among = sa.Select[*tuple[Any, ...]]

users, groups = User.__table__, UserGroup.__table__
user_name = sa.type_coerce(users.c.first_name + " " + users.c.surname, Text)

ALL_USERS = sa.select(users.c.uid, users.c.code, users.c.username, user_name.label("name")).where(
    users.c.present
)
ALL_GROUPS = sa.select(groups.c.uid, groups.c.name, groups.c.translations, groups.c.sharing).where(
    groups.c.present
)


def by_id(connection: sa.Connection, among: Among, ids: Iterable[str]) -> dict[str, Found]:
    """Those of `ALL_USERS` or `ALL_GROUPS` that have these ids."""
    wanted = among.selected_columns.uid.in_(value_list(list(ids)))
    return {row.uid: row for row in connection.execute(among.where(wanted))}


def may_see(group: Found, caller: Caller) -> bool:
    return not group.sharing or Sharing.loads(group.sharing).allows(caller, "r")


def user_json(user: Found) -> dict[str, Any]:
    return {"id": user.uid, "name": user.name, "displayName": user.name, "username": user.username}


def group_json(group: Found, caller: Caller) -> dict[str, Any]:
    """A group that is hidden from the caller goes by its id."""
    if not may_see(group, caller):
        return {"id": group.uid, "name": group.uid, "displayName": group.uid}
    return {"id": group.uid, "name": group.name, "displayName": display_name(group, caller)}


def display_name(row: Found, caller: Caller) -> str | None:
    """An object's name in the caller's locale or language, or else as it is stored."""
    translated = index_rows(msgspec.json.decode(row.translations or "[]"))
    locale = (caller.locale or "").lower().replace("-", "_")
    language = locale.partition("_")[0]
    return translated.get(("name", locale)) or translated.get(("name", language)) or row.name
