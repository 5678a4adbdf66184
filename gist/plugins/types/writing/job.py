"""What the stages of one write share."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gist.plugins.types.changes import Change
from gist.plugins.types.writing.bulk import among
from gist.plugins.types.writing.report import Code, Refusal, Report, Rules
from gist.plugins.types.writing.shapes import USERS, Shape
from gist.plugins.types.writing.staging import Staging
from gist.plugins.types.writing.validation.draft import Draft


@dataclass(frozen=True)
class Job:
    change: Change
    staging: Staging
    rules: Rules
    report: Report
    #: The time that new and changed objects get.
    now: datetime

    @property
    def connection(self) -> sa.Connection:
        return self.change.connection

    @property
    def user(self) -> str | None:
        return self.change.user

    @property
    def is_restricted(self) -> bool:
        """Whether there may be objects that the caller can't see or write."""
        caller = self.change.caller
        return caller is not None and not caller.is_superuser

    @property
    def keeps_hidden(self) -> bool:
        """Whether the input knows only what a read shows, so that the rest must stay."""
        return self.rules.edit or self.is_restricted

    @property
    def shapes(self) -> list[Shape]:
        """The staged types, in the order to write them."""
        # Holders come before their children, whose rows they update. Users come first: with any
        # key still unresolved, SQLite scans every table for references to each new user.
        return sorted(self.staging.shapes.values(), key=lambda s: (s.name != USERS, s.depth))

    def stored(self, shape: Shape, by: str, values: Collection[Any], *columns: str) -> list[Any]:
        """These columns of the stored objects that have one of `values` in the column `by`."""
        if not values:
            return []
        table = shape.table
        select = sa.select(*(table.c[name] for name in columns), table.c.present)
        rows = self.connection.execute(select.where(shape.own_rows, among(table.c[by], values)))
        return [row[:-1] for row in rows.all() if row[-1]]

    def is_empty(self, shape: Shape) -> bool:
        """Whether a large write finds the type's table without rows, and so has nothing to look
        up in it. A small write saves itself the question."""
        if self.staging.is_small:
            return False
        return not self.connection.exec_driver_sql(
            f'SELECT max(pk) FROM "{shape.table.name}"'
        ).scalar()

    def complain(
        self, shape: Shape, draft: Draft, code: Code, message: str, name: str | None = None
    ) -> None:
        self.report.refuse(Refusal(shape.name, draft.place, draft.uid, code, message, name))

    def refuse(
        self, shape: Shape, draft: Draft, code: Code, message: str, name: str | None = None
    ) -> None:
        """Leave an object out, so that the others can still be stored."""
        self.complain(shape, draft, code, message, name)
        self.staging.remove(shape, draft.uid)
