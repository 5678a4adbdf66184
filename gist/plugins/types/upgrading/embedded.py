"""Moves whole objects that were kept inside another, such as a map's views, to their own table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import msgspec

from gist.plugins.types.upgrading.rows import Rows
from gist.plugins.types.writing.bulk import RowValues, update_rows
from gist.plugins.types.writing.shapes import Links, Shape, shape_of
from gist.plugins.types.writing.uids import derived_uid, is_uid
from gist.plugins.types.writing.validation import old_forms
from gist.plugins.types.writing.validation.drafter import IDENTITY
from gist.plugins.types.writing.validation.values import as_extra

#: From the first number up to, not at, the second.
Period = tuple[int, ...]


def move_embedded(rows: Rows, holder: Shape, links: Links) -> None:
    """Leaves references in their place. Their properties are all unknown ones, until those move."""
    target, table = shape_of(links.target), rows.table(holder.table)
    own = rows.table(target.table)
    # An id is one object at a time. One that was kept by itself counts, and else the first.
    taken: defaultdict[str, list[Period]] = defaultdict(list)
    for found in rows.connection.execute(own.select().where(own.c.present)).mappings():
        taken[found["uid"]].append(_period(rows, dict(found)))
    unknown: set[str] = set()
    for batch in rows.batches(holder.table, table.c.extra.is_not(None)):
        made, changed = [], []
        for row in batch:
            extra = msgspec.json.decode(row["extra"])
            for uid, data in _take_members(extra.get(links.name), target, row["uid"]):
                unknown.update(data)
                new = dict.fromkeys(target.blank) | {"uid": uid, "extra": as_extra(data)}
                new |= {name: row[name] for name in ("created", "last_updated")}
                new |= {"pk": rows.key(target.name, uid), "present": True}
                for period in _without(_period(rows, row), taken[uid]):
                    taken[uid].append(period)
                    made.append(new | dict(zip(rows.period, period, strict=False)))
            key = {column.key: row[column.key] for column in table.primary_key}
            changed.append(key | {"extra": as_extra(extra)})
        rows.store_placeholders()
        rows.put_objects(target.table, made)
        update_rows(rows.connection, table, changed)
    rows.declare_names(target.name, set(), unknown)


def _take_members(members: Any, target: Shape, holder: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for position, member in enumerate(members if isinstance(members, list) else ()):
        if isinstance(member, dict) and not IDENTITY.issuperset(member):
            uid = member.get("id") or derived_uid(target.name, holder, position)
            if isinstance(uid, str) and is_uid(uid):
                members[position] = {"id": uid}
                dropped = {"id", "sharing", *old_forms.OLD_SHARING, *target.computed}
                yield uid, {name: member[name] for name in member.keys() - dropped}


def _period(rows: Rows, row: RowValues) -> Period:
    """Today's rows all hold at once."""
    return tuple(row[name] for name in rows.period) or (0, 1)


def _without(period: Period, others: list[Period]) -> list[Period]:
    parts = [period]
    for start, end in others:
        around = (((a, min(b, start)), (max(a, end), b)) for a, b in parts)
        parts = [(a, b) for both in around for a, b in both if a < b]
    return parts
