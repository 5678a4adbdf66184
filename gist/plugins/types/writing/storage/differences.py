"""Reports what a write changes: each value that it clears, and a dry run's first changes."""

from collections.abc import Sequence
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Kind
from gist.plugins.types.writing.bulk import RowValues, among, select_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Action, Difference
from gist.plugins.types.writing.shapes import UNITS, Shape, shape_of
from gist.plugins.types.writing.validation.draft import Draft

#: Of each action, so that a thousand new objects don't hide one that is deleted.
MOST_SHOWN = 10
BOOKKEEPING = {"id", "created", "createdBy", "lastUpdated", "lastUpdatedBy"}


def note_row(job: Job, shape: Shape, draft: Draft, row: RowValues, old: RowValues | None) -> None:
    """For an object that is created, or that has itself been edited."""
    old = old if old and old["present"] else None
    shown = _entry(job, "updated" if old else "created", shape, draft.uid)
    if not (old or shown):
        return
    changes = _changes(shape, old or shape.blank, row)
    if shown:
        shown.name = row.get("name")
        shown.properties.update(changes)
    for name, (before, after) in changes.items() if old else ():
        if after is None:
            _warn_cleared(job, shape, name, draft)
        elif before and name == "parent" and shape.name == UNITS:
            job.report.warnings.add("an update moved a unit to another parent", draft.place)


def note_members(
    job: Job, shape: Shape, draft: Draft, name: str, before: Sequence[int], after: Sequence[int]
) -> None:
    """For a stored object whose collection changes."""
    if before and not after:
        _warn_cleared(job, shape, name, draft)
    if shown := _entry(job, "updated", shape, draft.uid):
        come, gone = len(set(after).difference(before)), len(set(before).difference(after))
        shown.properties[name] = (len(before), f"{len(after)} ({come} added, {gone} removed)")


def note_deletions(job: Job, shape: Shape, pks: list[int]) -> None:
    if job.rules.dry_run:
        select = shape.table.select().where(among(shape.table.c.pk, pks[:MOST_SHOWN]))
        for row in select_rows(job.connection, select.order_by(shape.table.c.pk)):
            if shown := _entry(job, "deleted", shape, row["uid"]):
                shown.name = row.get("name")


def name_references(job: Job) -> None:
    """Replaces keys with names. It comes last, since a target may be written after its holder."""
    for shown in job.report.differences:
        fields = shape_of(shown.type_name).fields
        for name, pair in shown.properties.items():
            if name in fields and (target := fields[name].target):
                before, after = (_label(job, shape_of(target).table, pk) for pk in pair)
                shown.properties[name] = (before, after)


def _label(job: Job, table: sa.Table, pk: Any) -> Any:
    if type(pk) is not int:
        return pk
    rows = select_rows(job.connection, table.select().where(table.c.pk == pk))
    return next((row.get("name") or row["uid"] for row in rows), None)


def _entry(job: Job, action: Action, shape: Shape, uid: str) -> Difference | None:
    if not job.rules.dry_run:
        return None
    listed = [each for each in job.report.differences if each.action == action]
    for each in listed:
        if each.uid == uid and each.type_name == shape.name:
            return each
    if len(listed) == MOST_SHOWN:
        return None
    job.report.differences.append(Difference(action, shape.name, uid))
    return job.report.differences[-1]


def _changes(shape: Shape, old: Any, new: RowValues) -> dict[str, tuple[Any, Any]]:
    changes: dict[str, tuple[Any, Any]] = {}
    for name, field in shape.fields.items():
        before, after = old[field.column], new[field.column]
        if before != after and name not in BOOKKEEPING:
            if field.kind is Kind.DATE:
                before, after = (day and day.isoformat() for day in (before, after))
            changes[name] = (before, after)
    if old["extra"] != new["extra"]:
        before, after = (msgspec.json.decode(row["extra"] or "{}") for row in (old, new))
        for name in sorted({*before, *after} - BOOKKEEPING):
            if before.get(name) != after.get(name):
                # A value that was set aside may have moved into its column, or out of it.
                was, now = changes.get(name, (None, None))
                changes[name] = (before.get(name, was), after.get(name, now))
    return changes


def _warn_cleared(job: Job, shape: Shape, name: str, draft: Draft) -> None:
    job.report.warnings.add(f"an update cleared {shape.name}.{name[:60]}", draft.place)
