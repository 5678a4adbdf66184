"""Keeps codes and user names unique, judged by how things will stand after the import."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import sqlalchemy as sa

from gist.plugins.types.categories import DEFAULT_IDS
from gist.plugins.types.users import ADMIN_ID
from gist.plugins.types.writing.bulk import among, chunks
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import USERS, Shape, shape_of
from gist.plugins.types.writing.storage.children import claims_on

#: A value, and the holder that it is unique within, if it is not so in the whole type.
Slot = tuple[str, str | None]


def require_unique(job: Job, shape: Shape) -> None:
    if shape.is_kept:
        return
    columns = [name for name in ("username", "code") if name in shape.fields]
    # An object that is left out keeps its stored value, which another may have counted on.
    while True:
        refused = job.report.refused
        for column in columns:
            for uid, owner in list(_clashes(job, shape, column)):
                _settle(job, shape, column, uid, owner)
        if job.rules.atomic or job.report.refused == refused:
            return


def _clashes(job: Job, shape: Shape, column: str) -> Iterator[tuple[str, str]]:
    """Each staged object whose value belongs to another, and that other."""
    # Only where a code is required, as for options, does each holder have codes of its own.
    scoped = shape.holder is not None and shape.fields[column].required
    claims = claims_on(job, shape) if scoped else {}
    sql = f"SELECT {column}, uid, holder, seq FROM draft WHERE type = :type AND {column} NOTNULL"
    if job.is_empty(shape):
        sql += f""" AND {column} IN (
            SELECT {column} FROM draft WHERE type = :type GROUP BY {column} HAVING count(*) > 1
        )"""
    sql += f" ORDER BY {column}"
    # Where the others are only set aside, the owner must not depend on the order of the input.
    precedence = itemgetter(1 if job.rules.lenient else 3)
    by_value = groupby(job.staging.query(shape, sql), itemgetter(0))
    for groups in chunks((value, list(rows)) for value, rows in by_value):
        wanted: defaultdict[Slot, list[str]] = defaultdict(list)
        for value, rows in groups:
            for _, uid, holder, _ in sorted(rows, key=precedence) if rows[1:] else rows:
                scope = (claims[uid][0] if uid in claims else holder) if scoped else None
                if scope or not scoped:
                    wanted[value, scope].append(uid)
        owners = _owners(job, shape, column, wanted, scoped, claims)
        for slot, uids in wanted.items():
            owner = owners.get(slot, uids[0])
            yield from ((uid, owner) for uid in uids if uid != owner)


def _owners(
    job: Job,
    shape: Shape,
    column: str,
    wanted: dict[Slot, list[str]],
    scoped: bool,
    claims: dict[str, tuple[str, int]],
) -> dict[Slot, str]:
    """The stored objects that have a wanted value, and that this import doesn't give another."""
    table = shape.table
    select = sa.select(table.c[column], sa.null(), table.c.uid)
    if scoped and shape.holder:
        holders = shape_of(str(shape.holder.target)).table
        select = sa.select(table.c[column], holders.c.uid, table.c.uid)
        select = select.join(holders, holders.c.pk == table.c[shape.holder.column])
    rows = job.connection.execute(select.where(among(table.c[column], {v for v, _ in wanted})))
    owners: dict[Slot, str] = {
        (value, scope): uid for value, scope, uid in rows if (value, scope) in wanted
    }
    rivals = {uid: slot for slot, uid in owners.items() if uid not in wanted[slot]}
    for uid, draft in job.staging.find(shape, rivals).items():
        holder = draft.values.get(shape.holder.column) if shape.holder else None
        is_silent = draft.partial and column not in draft.values
        stays = (
            scoped
            and not holder
            and uid not in claims
            and draft.values.get(column) == rivals[uid][0]
        )
        if not (is_silent or stays):
            del owners[rivals[uid]]
    return owners


def _settle(job: Job, shape: Shape, column: str, uid: str, owner: str) -> None:
    """The value is set aside, where an export finds it again, or else the object is refused."""
    draft = job.staging.find(shape, [uid])[uid]
    value = draft.values[column]
    # Every DHIS2 database has an `admin` and `default` objects of its own, under any ids.
    built_in = (ADMIN_ID, job.user) if shape.name == USERS else (DEFAULT_IDS.get(shape.name),)
    if not job.rules.lenient and not (owner in built_in and value in ("admin", "default")):
        whose = "is taken" if job.is_restricted else f"belongs to {owner}"
        job.refuse(shape, draft, Code.TAKEN, f"the {column} {quoted(value)} {whose}", column)
        return
    draft.extra[column] = value
    if column == "username":
        draft.values[column] = f"{value}.{uid}"
        job.staging.passwords.pop(uid, None)
        cause = "a username is taken, so the user is called NAME.ID and has no password"
    else:
        draft.values[column] = None
        cause = "a code is taken, so the object has it only in exports"
    job.report.warnings.add(cause, f"{quoted(value)} in {draft.place}")
    job.staging.replace(shape, draft)
