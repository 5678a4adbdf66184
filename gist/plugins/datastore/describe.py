"""An entry's `metaData`."""

from __future__ import annotations

from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Database
from gist.plugins.datastore.entries import SHARING_COLUMNS, Address, readable_sharing
from gist.plugins.datastore.tables import entries
from gist.plugins.types import ALL_USERS, by_id, user_json


def describe(database: Database, address: Address) -> dict[str, Any]:
    c = entries.c
    select = sa.select(*SHARING_COLUMNS, c.uid, c.created, c.last_updated, c.last_updated_by).where(
        c.user_id == address.user, c.namespace == address.namespace, c.key == address.key
    )
    with database.read() as connection:
        row = connection.execute(select).first() if address.is_shown() else None
        if row is None:
            raise address.missing()
        sharing = readable_sharing(row.owner, row.public_access, row.grants, address)
        users = by_id(connection, ALL_USERS, [row.owner, row.last_updated_by])

    def user(id_: str) -> dict[str, Any]:
        if id_ not in users:
            return {"id": id_} | dict.fromkeys(("code", "name", "displayName", "username"))
        return {**user_json(users[id_]), "code": users[id_].code}

    shown_sharing = msgspec.json.decode(sharing.dumps())
    del shown_sharing["external"]
    writes = sharing.allows(address.caller, "w")
    return {
        "id": row.uid,
        "namespace": address.namespace,
        "key": address.key,
        "created": row.created.isoformat(timespec="milliseconds"),
        "lastUpdated": row.last_updated.isoformat(timespec="milliseconds"),
        "createdBy": user(row.owner),
        "user": user(row.owner),
        "lastUpdatedBy": user(row.last_updated_by),
        "sharing": shown_sharing,
        "access": {"read": True} | dict.fromkeys(("write", "update", "delete", "manage"), writes),
        "translations": [],
        "attributeValues": [],
    }
