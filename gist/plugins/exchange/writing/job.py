"""What every step of writing shares."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gist.plugins.exchange.drafting.draft import Draft
from gist.plugins.exchange.report import Code, Refusal, Report, Rules
from gist.plugins.exchange.shapes import Shape
from gist.plugins.exchange.staging import Staging
from gist.plugins.exchange.writing.bulk import among
from gist.plugins.types.changes import Change


@dataclass(frozen=True)
class Job:
    change: Change
    staging: Staging
    rules: Rules
    report: Report
    #: The id of the importing user, and the time that new and changed objects get.
    user: str
    now: datetime

    @property
    def connection(self) -> sa.Connection:
        return self.change.connection

    def stored(self, shape: Shape, by: str, values: Collection[Any], *columns: str) -> list[Any]:
        """These columns of the stored objects that have one of `values` in the column `by`."""
        table = shape.table
        select = sa.select(*(table.c[name] for name in columns), table.c.present)
        rows = self.connection.execute(select.where(shape.own_rows, among(table.c[by], values)))
        return [row[:-1] for row in rows.all() if row[-1]]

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
