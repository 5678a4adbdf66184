"""From ids to integer keys. An id that nothing has yet gets a placeholder row."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from gist.plugins.types.writing.bulk import MANY, among, chunks, insert_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.records import Coded
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import USERS, Shape, shape_of
from gist.plugins.types.writing.uids import derived_uid, is_template_id, is_uid
from gist.plugins.types.writing.validation.draft import Draft, Reference
from gist.plugins.types.writing.validation.values import as_json
from gist.plugins.types.writing.visibility import visible


class Keys:
    def __init__(self, job: Job) -> None:
        self.job = job
        #: By type and id: of all staged objects, and of what they refer to.
        self.pks: defaultdict[str, dict[str, int]] = defaultdict(dict)
        #: By type, the ids that are referred to, but neither stored nor staged.
        self.absent: defaultdict[str, set[str]] = defaultdict(set)
        self._first_new: dict[sa.Table, int] = {}
        self._next: dict[sa.Table, int] = {}
        self._by_code: dict[tuple[str, Coded], str] = {}
        self._codes_awaited: dict[tuple[str, str], str] = {}
        #: For a name that several objects have, where the first of them are.
        self._namesakes: dict[tuple[str, Reference], list[str]] = {}
        self._refused = {(each.type_name, each.uid) for each in job.report.refusals}

    def reserve(self, shape: Shape) -> None:
        """Give each staged object its key. New ones are numbered in the order of reading."""
        pks, is_empty = self.pks[shape.name], self.job.is_empty(shape)
        sql = "SELECT uid FROM draft WHERE type = :type ORDER BY seq"
        for rows in self.job.staging.batches(shape, sql):
            uids = [uid for (uid,) in rows]
            stored = {} if is_empty else {uid: pk for uid, pk, _ in self._rows(shape, uids)}
            for uid in uids:
                pks[uid] = stored.get(uid) or self.fresh(shape.table)

    def fresh(self, table: sa.Table) -> int:
        if table not in self._next:
            highest = self.job.connection.scalar(sa.select(sa.func.max(table.c.pk)))
            self._first_new[table] = self._next[table] = (highest or 0) + 1
        self._next[table] += 1
        return self._next[table] - 1

    def first_new(self, table: sa.Table) -> float:
        """No row had this key or a higher one before the import."""
        return self._first_new.get(table, float("inf"))

    def is_filling(self, shape: Shape) -> bool:
        """Whether the type brings many objects, and three in four rows of its table will be new."""
        first = self._first_new.get(shape.table)
        if first is None or len(self.pks[shape.name]) < MANY:
            return False
        return min(self._next[shape.table] - first, len(self.pks[shape.name])) >= 3 * first

    def learn(self, type_name: str, references: Iterable[Reference]) -> None:
        """Look up many references at once, so that `pk` can answer for each."""
        pks, shape = self.pks[type_name], shape_of(type_name)
        uids = (self.uid(type_name, ref) for ref in references if ref not in pks)
        for unknown in chunks(dict.fromkeys(uid for uid in uids if uid not in pks)):
            # A hidden object must look like one that doesn't exist.
            job = self.job
            seen = visible(job.change, shape, "uid", unknown) if job.is_restricted else None
            for uid, pk, present in self._rows(shape, unknown):
                pks[uid] = pk
                if not present or (seen is not None and uid not in seen):
                    self.absent[type_name].add(uid)
            self._add_placeholders(shape, [uid for uid in unknown if uid not in pks])

    def author(self) -> int | None:
        """The key of the writing user. A host application's users may have none."""
        user, pks = self.job.user, self.pks[USERS]
        if user and user not in pks:
            pks.update(self.job.stored(shape_of(USERS), "uid", [user], "uid", "pk"))
        return pks.get(user or "")

    def pk(self, type_name: str, reference: Reference) -> int:
        pks = self.pks[type_name]
        return pks.get(reference) or pks[self.uid(type_name, reference)]  # type: ignore[arg-type]

    def uid(self, type_name: str, reference: Reference) -> str:
        if isinstance(reference, str):
            return reference
        if (type_name, reference) not in self._by_code:
            self._by_code[type_name, reference] = self._decode(shape_of(type_name), reference)
        return self._by_code[type_name, reference]

    def note_waiting(
        self, shape: Shape, draft: Draft, name: str, target: str, references: Iterable[Reference]
    ) -> None:
        """Reports the references of one property that lead nowhere yet."""
        absent = self.absent[target]
        waiting = [ref for ref in references if self.uid(target, ref) in absent] if absent else []
        if not waiting:
            return
        first = quoted(waiting[0] if isinstance(waiting[0], str) else waiting[0].text)
        if namesakes := self._namesakes.get((target, waiting[0])):
            message = f"the {name} {first} is ambiguous: it may be {' or '.join(namesakes)}"
            self.job.complain(shape, draft, Code.BAD_REFERENCE, message, name)
        elif not self.job.keeps_hidden and (
            self.job.rules.lenient or (shape.was_kept and all(map(is_template_id, waiting)))
        ):
            cause = f"{shape.name}.{name} waits for {target} that are not loaded"
            self.job.report.warnings.add(cause, first, len(waiting))
        # As in DHIS2, an object doesn't depend on the user who made it.
        elif name != "createdBy":
            is_refused = (target, waiting[0]) in self._refused
            why = "which is itself refused" if is_refused else f"not found among {target}"
            others = f" and {len(waiting) - 1} more" if waiting[1:] else ""
            message = f"`{name}` refers to {first}{others}, {why}"
            self.job.complain(shape, draft, Code.BAD_REFERENCE, message, name)

    def _rows(self, shape: Shape, uids: list[str]) -> Iterable[Any]:
        table = shape.table
        select = sa.select(table.c.uid, table.c.pk, table.c.present).where(shape.own_rows)
        return self.job.connection.execute(select.where(among(table.c.uid, uids))).all()

    def _add_placeholders(self, shape: Shape, uids: list[str]) -> None:
        rows = []
        for uid in uids:
            self.pks[shape.name][uid] = pk = self.fresh(shape.table)
            code = self._codes_awaited.get((shape.name, uid))
            extra = code and as_json({"code": code})
            rows.append({"pk": pk, "uid": uid, "present": False, "extra": extra})
            self.job.change.touch(shape.table, [pk], only_rows=True)
        self.absent[shape.name].update(uids)
        insert_rows(self.job.connection, shape.table, rows)

    def _decode(self, shape: Shape, reference: Coded) -> str:
        text = reference.text
        may_be_id = not reference.only_code and is_uid(text)
        columns = ["code"] if reference.only_code else ["uid"] * may_be_id + ["code", "name"]
        for column in columns:
            found = self._having(shape, column, text)
            if column == "name":
                found.discard(reference.other_than or "")
                if len(found) == 1:
                    self.job.report.warnings.add("a parent is found by its name", quoted(text))
                elif found:
                    self._namesakes[shape.name, reference] = self._places(shape, found)
            if len(found) == 1:
                return found.pop()
        # A row that comes later without an id derives this same one from its code.
        uid = text if may_be_id else derived_uid(shape.name, text)
        self._codes_awaited[shape.name, uid] = text
        return uid

    def _having(self, shape: Shape, column: str, text: str) -> set[str]:
        self.job.staging.index(column)
        sql = f"SELECT uid FROM draft WHERE type = :type AND {column} = :text LIMIT 5"
        found = {uid for (uid,) in self.job.staging.query(shape, sql, text=text)}
        if (not found or column == "name") and column in shape.blank:
            found.update(uid for (uid,) in self.job.stored(shape, column, [text], "uid"))
        return found

    def _places(self, shape: Shape, uids: set[str]) -> list[str]:
        staged = self.job.staging.find(shape, uids)
        places = []
        for draft in sorted(staged.values(), key=lambda draft: draft.place):
            parent = draft.values.get("parent_pk")
            under = f" (under {quoted(getattr(parent, 'text', parent))})" if parent else ""
            places.append(f"the one in {draft.place}{under}")
        return [*places, *(f"the stored {uid}" for uid in sorted(uids - staged.keys()))][:5]
