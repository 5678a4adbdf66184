"""The shareable metadata types, as subjects of sharing."""

from __future__ import annotations

from dataclasses import dataclass

import sqlalchemy as sa

from gist import ApiError, Caller, Service, Type
from gist.plugins.sharing.people import Found, display_name, users
from gist.plugins.sharing.subjects import Edit, Subject
from gist.plugins.types.changes import changing, store_sharing
from gist.plugins.types.defaults import DEFAULT_IDS
from gist.plugins.types.kept import KeptObject
from gist.plugins.types.sharing import Shareable, Sharing

# No model declares these, so only their names tell that they have data sharing.
_KEPT_WITH_DATA = ("relationshipType", "sqlView", "aggregateDataExchange")


@dataclass(frozen=True)
class MetadataSubjects:
    service: Service
    type: Type
    table: sa.Table

    @classmethod
    def named(cls, service: Service, singular: str) -> MetadataSubjects | None:
        for type_ in service.types.values():
            shareable = type_.singular == singular and "sharing" in type_.traits
            if shareable and isinstance(type_.source, sa.Table):
                return cls(service, type_, type_.source)
        return None

    def find(self, connection: sa.Connection, caller: Caller, id_: str) -> Subject:
        return self._subject(self._row(connection, id_), caller)

    def change(self, caller: Caller, id_: str, edit: Edit) -> None:
        with changing(self.service, user=caller.id, source="sharing") as change:
            connection, table = change.connection, self.table
            row = self._row(connection, id_)
            store_sharing(change, table, row.pk, edit(connection, self._subject(row, caller)))
            editor = connection.scalar(sa.select(users.c.pk).where(users.c.uid == caller.id))
            connection.execute(
                table.update().where(table.c.pk == row.pk).values(last_updated_by_pk=editor)
            )

    def _row(self, connection: sa.Connection, id_: str) -> Found:
        c = self.table.c
        select = (
            sa.select(c.pk, c.uid, c.name, c.translations, c.sharing, users.c.uid.label("creator"))
            .outerjoin(users, users.c.pk == c.created_by_pk)
            .where(c.uid == id_, c.present)
        )
        if self.table is KeptObject.__table__:
            select = select.where(c.type == self.type.name)
        row = connection.execute(select).first()
        if row is None:
            raise ApiError(404, f"No {self.type.singular} with id `{id_}` could be found.", "E1005")
        return row

    def _subject(self, row: Found, caller: Caller) -> Subject:
        shareable: Shareable = self.type.traits["sharing"]
        return Subject(
            row.uid,
            Sharing.loads(row.sharing) if row.sharing else Sharing(),
            row.creator,
            row.name,
            display_name(row, caller),
            has_data=shareable.data or self.type.singular in _KEPT_WITH_DATA,
            may_publish=caller.has(shareable.public_add),
            may_grant=caller.has(shareable.private_add or shareable.public_add),
            fixed=self.type.name in DEFAULT_IDS and row.name == "default",
        )
