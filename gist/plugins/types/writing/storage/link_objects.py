"""Writes the objects that exist only inside a holder, such as a data set's elements.

Old exports list them apart from their holder, which then has only their ids. Whichever half
comes first is stored, and waits for the other.
"""

from collections import defaultdict
from collections.abc import Hashable

import msgspec
import sqlalchemy as sa

from gist.plugins.types.writing.bulk import RowValues, among, insert_rows, select_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.report import Code, Refusal
from gist.plugins.types.writing.shapes import Shape, shape_of
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.storage.rows import RowMaker
from gist.plugins.types.writing.storage.side_tables import drop_side_rows, write_side_rows
from gist.plugins.types.writing.uids import derived_uid
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.visibility import hidden_members, with_hidden


class LinkObjects:
    def __init__(self, job: Job, keys: Keys, shape: Shape) -> None:
        assert shape.holder
        self.job = job
        self.keys = keys
        self.shape = shape
        self.column = shape.holder.column
        self.holders = shape_of(str(shape.holder.target))
        self.maker = RowMaker(job, keys, shape)
        self._required = [field.column for field in self.maker.repairs.required(shape)]
        loose = job.staging.loose.get(shape.name, [])
        self._loose = {draft.uid or at: draft for at, draft in enumerate(loose)}
        self._loose_by_holder: defaultdict[str, list[str | int]] = defaultdict(list)
        for key, draft in self._loose.items():
            if holder := draft.values.get(self.column):
                self._loose_by_holder[keys.uid(self.holders.name, holder)].append(key)
        self._apart = set(map(id, loose))
        self._orphans = {
            _id_of(row): row for row in self._select(shape.table.c[self.column].is_(None))
        }

    def write(self, name: str, holders: dict[int, Draft]) -> set[int]:
        """Replaces what these staged holders have in `name`. Returns those that changed."""
        lists: dict[int | None, list[Draft]] = {}
        for pk, holder in holders.items():
            if not holder.partial or name in holder.collections:
                listed = holder.collections.get(name, [])
                given = [self._loose.pop(d.uid, d) if d.partial else d for d in listed]
                apart = self._loose_by_holder.pop(holder.uid, [])
                lists[pk] = given + [self._loose.pop(key) for key in apart if key in self._loose]
        return self._write(lists, replacing=True)

    def write_rest(self) -> None:
        """Adds those listed apart to holders that this import doesn't have."""
        if not self._loose:
            return
        known = {_id_of(row): row[self.column] for row in self._select(sa.true())}
        self.maker.prepare(list(self._loose.values()))
        lists: defaultdict[int | None, list[Draft]] = defaultdict(list)
        for draft in self._loose.values():
            holder = draft.values.get(self.column)
            pk = self.keys.pk(self.holders.name, holder) if holder else known.get(draft.uid)
            lists[pk].append(draft)
        self.job.change.touch(self.holders.table, self._write(lists, replacing=False))

    def _write(self, lists: dict[int | None, list[Draft]], replacing: bool) -> set[int]:
        table = self.shape.table
        stored: defaultdict[int | None, list[RowValues]] = defaultdict(list)
        for row in self._select(among(table.c[self.column], [pk for pk in lists if pk])):
            stored[row[self.column]].append(row)
        stored[None] = list(self._orphans.values())
        self.maker.prepare([draft for drafts in lists.values() for draft in drafts])
        changed, removed, added = set(), [], []
        for holder, drafts in lists.items():
            before = {row["pk"]: row for row in stored[holder]}
            after = {} if replacing else dict(before)
            if self.job.keeps_hidden and replacing:
                after = self._beside_hidden(holder, drafts, before)
            else:
                self._lay_over(after, holder, drafts, stored[holder])
            fresh = [row for pk, row in after.items() if row != before.get(pk)]
            gone = before.keys() - after.keys()
            if holder and (fresh or gone):
                changed.add(holder)
            removed += [*gone, *(row["pk"] for row in fresh)]
            added += fresh
        if removed:
            self.job.connection.execute(table.delete().where(among(table.c.pk, removed)))
            drop_side_rows(self.job.connection, table, removed)
            self.job.change.touch(table, removed)
        insert_rows(self.job.connection, table, added)
        write_side_rows(self.job.connection, table, added)
        return changed

    def _beside_hidden(
        self, holder: int | None, drafts: list[Draft], before: dict[int, RowValues]
    ) -> dict[int, RowValues]:
        """The drafts replace the rows that the caller sees, as if there were no others."""
        hidden = hidden_members(self.job.change, self.shape, before)
        seen = (row for pk, row in before.items() if pk not in hidden)
        rows: dict[int, RowValues] = {}
        self._lay_over(rows, holder, drafts, [r | {"position": at} for at, r in enumerate(seen)])
        order = with_hidden(list(rows), list(before), hidden)
        return {pk: (rows.get(pk) or before[pk]) | {"position": at} for at, pk in enumerate(order)}

    def _lay_over(
        self,
        rows: dict[int, RowValues],
        holder: int | None,
        drafts: list[Draft],
        stored: list[RowValues],
    ) -> None:
        known: dict[Hashable, RowValues] = {
            self._ends(row): row for row in sorted(stored, key=lambda row: _id_of(row) is None)
        }
        known |= {uid: row for row in stored if (uid := _id_of(row))}
        for draft in drafts:
            key = draft.uid or self._ends(self._keyed(draft))
            old = known.get(key) or (self._orphans.pop(draft.uid, None) if draft.uid else None)
            row = self._row(draft, old, holder)
            placed = rows.get(row["pk"])
            row["position"] = placed["position"] if placed else len(rows) if holder else None
            if old and not self.maker.differs(row, old):
                row = old
            elif not draft.partial:
                self.maker.stamp(row, draft)
            self._report(draft, old, row)
            rows[row["pk"]] = known[key] = row

    def _report(self, draft: Draft, old: RowValues | None, row: RowValues) -> None:
        name, report = self.shape.name, self.job.report
        if id(draft) in self._apart:
            is_new = old is None or not any(self._ends(old))
            report.counts[name].add(
                "created" if is_new else "unchanged" if row is old else "updated"
            )
        elif draft.partial and not any(self._ends(row)):
            if self.job.rules.lenient:
                report.counts[name].waiting += 1
            else:
                message = f"`{name}` refers to {quoted(draft.uid)}, which is not found"
                report.refuse(
                    Refusal(self.holders.name, draft.place, None, Code.BAD_REFERENCE, message, name)
                )

    def _row(self, draft: Draft, old: RowValues | None, holder: int | None) -> RowValues:
        values = {name: value for name, value in draft.values.items() if name != self.column}
        # A data set's element has no id today; an old one is kept like any undeclared property.
        named = {"id": draft.uid} if draft.uid and "uid" not in self.shape.blank else {}
        row = self.maker.row(draft._replace(values=values, extra=draft.extra | named), old)
        row["pk"] = old["pk"] if old else self.keys.fresh(self.shape.table)
        row[self.column] = holder
        if "uid" in row:
            made = (self.shape.name, holder, row["pk"])
            row["uid"] = draft.uid or (old["uid"] if old else derived_uid(*made))
        return row

    def _keyed(self, draft: Draft) -> RowValues:
        return draft.values | {
            field.column: self.keys.pk(target, reference)
            for field, target in self.maker.references
            if field.required and (reference := draft.values.get(field.column))
        }

    def _ends(self, row: RowValues) -> tuple[Hashable, ...]:
        """What identifies a link object that has no id."""
        return tuple(row.get(column) for column in self._required)

    def _select(self, condition: sa.ColumnElement[bool]) -> list[RowValues]:
        table = self.shape.table
        select = table.select().where(condition).order_by(table.c.position, table.c.pk)
        return select_rows(self.job.connection, select)


def _id_of(row: RowValues) -> str | None:
    uid: str | None = row.get("uid") or msgspec.json.decode(row["extra"] or "{}").get("id")
    return uid
