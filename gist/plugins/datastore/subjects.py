"""Entries of the shared store, as subjects of `/api/sharing`."""

from __future__ import annotations

from dataclasses import dataclass

import msgspec
import sqlalchemy as sa

from gist import ApiError, Caller
from gist.plugins.datastore.entries import SHARED, SHARING_COLUMNS, sharing_of
from gist.plugins.datastore.json_sql import from_text
from gist.plugins.datastore.store import Store
from gist.plugins.datastore.tables import entries
from gist.plugins.datastore.writes import now
from gist.plugins.types import Edit, Subject


@dataclass(frozen=True)
class EntrySubjects:
    store: Store

    def find(
        self, connection: sa.Connection, caller: Caller, id_: str, *, to_change: bool = False
    ) -> Subject:
        c = entries.c
        select = sa.select(c.namespace, *SHARING_COLUMNS).where(c.uid == id_, c.user_id == SHARED)
        row = connection.execute(select.with_for_update() if to_change else select).first()
        address = row and self.store.address(caller, SHARED, row.namespace)
        if not row or not address or not address.is_shown():
            raise ApiError(404, f"No data store entry with id `{id_}` could be found.", "E1005")
        if to_change and not address.protection.lets_write(caller):
            raise address.protection.refusal()
        return Subject(id_, sharing_of(*row[1:]), creator=row.owner)

    def change(self, caller: Caller, id_: str, edit: Edit) -> None:
        def work(connection: sa.Connection) -> None:
            sharing = edit(connection, self.find(connection, caller, id_, to_change=True))
            granted = sharing.by_principal()
            text = sa.literal(msgspec.json.encode(granted).decode() if granted else None, sa.Text)
            update = entries.update().values(
                public_access=sharing.public,
                grants=from_text(text),
                last_updated=now(),
                last_updated_by=caller.id,
            )
            connection.execute(update.where(entries.c.uid == id_))

        self.store.database.write(work)
