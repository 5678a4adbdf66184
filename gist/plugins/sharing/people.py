"""Groups and names, as the sharing routes show them."""

from __future__ import annotations

from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Caller
from gist.plugins.types import Sharing, User, UserGroup, index_rows

Found = sa.Row[*tuple[Any, ...]]
Among = sa.Select[*tuple[Any, ...]]

users, groups = User.__table__, UserGroup.__table__

ALL_GROUPS = sa.select(groups.c.uid, groups.c.name, groups.c.translations, groups.c.sharing).where(
    groups.c.present
)


def may_see(group: Found, caller: Caller) -> bool:
    return not group.sharing or Sharing.loads(group.sharing).allows(caller, "r")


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
