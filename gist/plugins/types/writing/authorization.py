"""Decides whether the caller may make a write. Every rule about who may write belongs here.

It runs under the lock, once each draft's id is settled and before anything is stored.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from gist import ApiError, Caller
from gist.plugins.types.models import stored_types
from gist.plugins.types.sharing import PRIVATE, Shareable, Sharing
from gist.plugins.types.writing.bulk import RowValues, among, select_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Strategy
from gist.plugins.types.writing.shapes import Shape
from gist.plugins.types.writing.validation.draft import Draft


@dataclass(frozen=True)
class Attempt:
    """What a caller who is no superuser wants to do to one object."""

    job: Job
    caller: Caller
    action: Literal["create", "update", "delete"]
    shape: Shape
    draft: Draft
    #: The object's row as it is, if the object exists.
    stored: RowValues | None


def authorize(job: Job) -> None:
    """Raises a 403 unless some rule allows each attempt."""
    caller = job.change.caller
    if caller is None or caller.is_superuser:
        return
    # These reach objects that no draft names.
    if job.rules.mirror or job.staging.loose:
        raise ApiError(403, "Only a superuser may mirror, or write link objects on their own.")
    for attempt in _attempts(job, caller):
        if not any(allows(attempt) for allows in RULES):
            raise ApiError(403, f"You may not {attempt.action} `{attempt.draft.uid}`.", "E1006")


def _attempts(job: Job, caller: Caller) -> Iterator[Attempt]:
    deleting = job.rules.strategy is Strategy.DELETE
    for shape in job.shapes:
        table = shape.table
        select = table.select().where(shape.own_rows, table.c.present)
        for drafts in job.staging.drafts(shape):
            named = select.where(among(table.c.uid, [draft.uid for draft in drafts]))
            rows = {row["uid"]: row for row in select_rows(job.connection, named)}
            for draft in drafts:
                row = rows.get(draft.uid)
                yield Attempt(
                    job,
                    caller,
                    "delete" if deleting else "update" if row else "create",
                    shape,
                    draft,
                    row,
                )


def _may_share(attempt: Attempt) -> bool:
    """Who may write an object, and add such objects, may change its sharing but not its owner."""
    draft, stored, caller = attempt.draft, attempt.stored, attempt.caller
    only_sharing = draft.values.keys() == {"sharing"} and not (draft.collections or draft.extra)
    if not (stored and attempt.action == "update" and draft.partial and only_sharing):
        return False
    if attempt.job.staging.passwords:
        return False
    type_name = "keptObjects" if attempt.shape.is_kept else attempt.shape.name
    shareable: Shareable = stored_types()[type_name].traits["sharing"]
    before = Sharing.loads(stored["sharing"]) if stored["sharing"] else Sharing()
    after: Sharing = draft.values["sharing"]
    stays_private = before.public == after.public == PRIVATE
    entitled = caller.has(shareable.public_add) or (
        stays_private and shareable.allows_private(caller.has)
    )
    return entitled and before.allows(caller, "w") and after.owner in (None, before.owner)


#: What none of these allows is refused.
RULES: tuple[Callable[[Attempt], bool], ...] = (_may_share,)
