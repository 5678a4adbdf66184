"""`POST /api/filledOrganisationUnitLevels`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
from pyramid.response import Response

from gist import ApiError, Request, parse_integer
from gist.plugins.editing import reports
from gist.plugins.editing.edit import Json, an_object, new_id, run_edit
from gist.plugins.types import (
    EDIT,
    Change,
    NotStored,
    Record,
    require_right,
    shape_of,
    store_records,
)

LEVELS = "organisationUnitLevels"


def name_levels(request: Request, body: Callable[[], Any]) -> Response:
    """Name the levels of the hierarchy. Each is found by its number, or else created."""
    shape, given = shape_of(LEVELS), an_object(body()).get(LEVELS)
    if not isinstance(given, list):
        raise ApiError(400, f"The body needs a list of `{LEVELS}`.")
    wanted = {_number(an_object(level, "A level")): level for level in given}

    def work(change: Change) -> None:
        require_right(change, shape, "create")
        c, records = shape.table.c, []
        rows = change.connection.execute(sa.select(c.level, c.uid).where(c.present))
        stored = dict(rows.all())
        for number, level in wanted.items():
            data = {"id": stored.get(number) or new_id(), "level": number}
            data |= {name: level.get(name) for name in ("name", "offlineLevels")}
            records.append(Record(LEVELS, data, partial=number in stored))
        store_records(change, records, EDIT)

    try:
        run_edit(request, work)
    except NotStored as error:
        return reports.conflict(shape, error.report.refusals[0].uid or "", error)
    return reports.no_content(201)


def _number(level: Json) -> int:
    try:
        if (number := parse_integer(str(level.get("level")))) > 0:
            return number
    except ValueError:
        pass
    raise ApiError(409, "Each level needs a `level` of 1 or more.")
