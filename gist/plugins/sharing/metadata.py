"""The shareable metadata types, as subjects of sharing."""

from __future__ import annotations

from dataclasses import dataclass

import msgspec
import sqlalchemy as sa

from gist import ApiError, Caller, Service, Type
from gist.plugins.sharing.people import Found, display_name, users
from gist.plugins.types import (
    DEFAULT_IDS,
    Change,
    Edit,
    KeptObject,
    Record,
    Rules,
    Shareable,
    Sharing,
    Strategy,
    Subject,
    run_change,
    store_records,
    stored_name,
)

# What an import was allowed to leave out must not stop an object from being shared.
_RULES = Rules(lenient=True, strategy=Strategy.UPDATE)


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
        def work(change: Change) -> None:
            sharing = edit(change.connection, self.find(change.connection, caller, id_))
            data = {"id": id_, "sharing": msgspec.json.decode(sharing.dumps())}
            store_records(change, [Record(stored_name(self.type), data, partial=True)], _RULES)

        run_change(self.service, work, caller=caller, source="sharing")

    def _row(self, connection: sa.Connection, id_: str) -> Found:
        c = self.table.c
        translations = c.get("translations", sa.null()).label("translations")
        select = (
            sa.select(c.pk, c.uid, c.name, translations, c.sharing, users.c.uid.label("creator"))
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
            has_data=shareable.data,
            may_publish=caller.has(shareable.public_add),
            may_grant=shareable.allows_private(caller.has),
            fixed=self.type.name in DEFAULT_IDS and row.name == "default",
        )
