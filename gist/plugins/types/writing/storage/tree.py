"""Sets the `path` and `level` of organisation units from their parents."""

from collections.abc import Iterable

import msgspec
import sqlalchemy as sa

from gist.plugins.types.writing.bulk import RowValues, among, chunks, update_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import InputError
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import UNITS, shape_of
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.validation.values import LONGEST_INDEXED

MOST_REMEMBERED = 200_000
TOO_DEEP = f"the tree is too deep: a path may have {LONGEST_INDEXED} characters"


class Tree:
    """The tree as it will be: staged parents over stored ones. A placeholder counts as a root."""

    def __init__(self, job: Job, keys: Keys) -> None:
        self.job = job
        self.keys = keys
        self.shape = shape_of(UNITS)
        #: The keys of stored units whose path changed, so that their descendants' must too.
        self.moved: list[int] = []
        #: Whether a unit came, or got another code, that a waiting reference may lead to.
        self.has_new_codes = False
        self._parents: dict[str, str | None] = {}
        self._paths: dict[str, str] = {}

    def place(
        self, drafts: dict[int, Draft], rows: dict[int, RowValues], stored: dict[int, RowValues]
    ) -> None:
        """Sets `path` and `level` in the rows of a batch."""

        def keeps(column: str) -> bool:
            return all(pk in stored and stored[pk][column] == rows[pk][column] for pk in rows)

        self.has_new_codes |= not (keeps("present") and keeps("code"))
        # Where no unit of the whole write moves, nobody has to look for the ancestors.
        is_all = self.job.staging.is_small and not self.moved
        if is_all and keeps("present") and keeps("parent_pk"):
            paths = [stored[pk]["path"] for pk in rows]
        else:
            paths = self.paths(list(drafts.values()))
        for (pk, row), path in zip(rows.items(), paths, strict=True):
            row["path"], row["level"] = path, (path and path.count("/")) or None
            if pk in stored and stored[pk]["path"] != path:
                self.moved.append(pk)

    def paths(self, drafts: list[Draft]) -> list[str | None]:
        """The path of each unit. One that can have none is reported, and gets None."""
        if len(self._parents) > MOST_REMEMBERED:
            self._parents, self._paths = {}, {}
        parents = self._parents_of({draft.uid: draft for draft in drafts}, ())
        unknown = set(parents.values())
        while uids := [uid for uid in unknown if uid and uid not in self._parents]:
            found = self._parents_of(self.job.staging.find(self.shape, uids), uids)
            self._parents |= found
            unknown = set(found.values())
        return [self._path(draft, parents[draft.uid]) for draft in drafts]

    def refuse_cycles(self) -> None:
        """Takes out the units that can have no path, before anything is written."""
        while True:
            refused = self.job.report.refused
            pathless = [
                draft.uid
                for drafts in self.job.staging.drafts(self.shape)
                for draft, path in zip(drafts, self.paths(drafts), strict=True)
                if path is None
            ]
            for uid in pathless:
                self.job.staging.remove(self.shape, uid)
            self._parents, self._paths = {}, {}
            if self.job.report.refused == refused:
                return

    def join_by_code(self) -> None:
        """Hands the children that waited for a code to the unit that has arrived with it."""
        if not (self.has_new_codes or self.keys.absent[UNITS]):
            return
        units = self.shape.table
        select = sa.select(units.c.pk, units.c.extra)
        select = select.where(units.c.path.is_(None), ~units.c.present, units.c.extra.is_not(None))
        rows = self.job.connection.execute(select)
        awaited = {msgspec.json.decode(extra)["code"]: pk for pk, extra in rows}
        for code, pk, path in self.job.stored(self.shape, "code", awaited, "code", "pk", "path"):
            children = self.job.stored(self.shape, "parent_pk", [awaited[code]], "pk", "uid")
            if any(f"/{uid}/" in f"{path}/" for _, uid in children):
                cause = f"the unit with the code {code!r} would be its own ancestor: {path}"
                raise InputError(self.job.change.source, cause)
            self._update([{"pk": child, "parent_pk": pk} for child, _ in children])
            self._update([{"pk": awaited[code], "extra": None}])
            self.moved.append(pk)

    def move_descendants(self) -> None:
        child, parent = self.shape.table, self.shape.table.alias()
        right = sa.func.coalesce(parent.c.path, "/" + parent.c.uid) + "/" + child.c.uid
        select = sa.select(child.c.pk, right).join(parent, parent.c.pk == child.c.parent_pk)
        while self.moved:
            level, self.moved = self.moved, []
            for pks in chunks(level):
                stale = select.where(
                    among(child.c.parent_pk, pks), child.c.path.concat("") != right
                )
                for rows in chunks(self.job.connection.execute(stale).all()):
                    if any(len(path) > LONGEST_INDEXED for _, path in rows):
                        raise InputError(self.job.change.source, TOO_DEEP)
                    self._update([{"pk": pk, "path": p, "level": p.count("/")} for pk, p in rows])
                    self.moved += [pk for pk, _ in rows]

    def _update(self, rows: list[RowValues]) -> None:
        update_rows(self.job.connection, self.shape.table, rows)
        self.job.change.touch(self.shape.table, [row["pk"] for row in rows], only_rows=True)

    def _parents_of(self, drafts: dict[str, Draft], others: Iterable[str]) -> dict[str, str | None]:
        parents: dict[str, str | None] = dict.fromkeys([*drafts, *others])
        unstated = set(parents)
        for uid, draft in drafts.items():
            if parent := draft.values.get("parent_pk"):
                parents[uid] = self.keys.uid(UNITS, parent)
            if not draft.partial or "parent_pk" in draft.values:
                unstated.remove(uid)
        if unstated:
            child, above = self.shape.table, self.shape.table.alias()
            select = sa.select(child.c.uid, above.c.uid).join(
                above, above.c.pk == child.c.parent_pk
            )
            rows = self.job.connection.execute(select.where(among(child.c.uid, unstated)))
            parents.update((uid, parent) for uid, parent in rows)
        return parents

    def _path(self, draft: Draft, parent: str | None) -> str | None:
        line = {draft.uid: None}
        while parent and parent not in self._paths and len(line) < LONGEST_INDEXED // 10:
            if parent == draft.uid:
                cycle = " > ".join([*line, parent])
                return self._refuse(draft, f"its parents form a cycle: {cycle}")
            if parent in line:
                # The cycle is further up, and is reported for the units that are in it.
                return ""
            line[parent] = None
            parent = self._parents[parent]
        path = self._paths.get(parent or "", "")
        for uid in reversed(line):
            path += f"/{uid}"
            if len(path) > LONGEST_INDEXED or (parent and parent not in self._paths):
                return self._refuse(draft, TOO_DEEP)
            if uid != draft.uid:
                self._paths[uid] = path
        return path

    def _refuse(self, draft: Draft, message: str) -> str | None:
        self.job.complain(self.shape, draft, Code.BAD_REFERENCE, message, "parent")
        return None
