"""Users as an answer names them, such as the creator of an object."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from gist import Text, value_list
from gist.plugins.types.users import User

_user = User.__table__.c
_name = sa.type_coerce(_user.first_name + " " + _user.surname, Text)

ALL_USERS = sa.select(_user.uid, _user.code, _user.username, _name.label("name")).where(
    _user.present
)


def by_id(
    connection: sa.Connection, among: sa.Select[*tuple[Any, ...]], ids: Iterable[str]
) -> dict[str, sa.Row[*tuple[Any, ...]]]:
    """The rows of a select, such as `ALL_USERS`, that have these ids."""
    wanted = among.selected_columns.uid.in_(value_list(list(ids)))
    return {row.uid: row for row in connection.execute(among.where(wanted))}


def user_json(user: sa.Row[*tuple[Any, ...]]) -> dict[str, Any]:
    return {"id": user.uid, "name": user.name, "displayName": user.name, "username": user.username}
