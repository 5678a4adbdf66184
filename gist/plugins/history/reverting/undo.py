"""What the steps of one revert share, and what comes of it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from gist import Expression
from gist.plugins.history.tables import log, versions
from gist.plugins.types import Restorer, RowValues, Shape, select_rows

ACTIONS = ("created", "changed", "deleted")
MOST_CONFLICTS = 1000
#: Of each action, so that many new objects don't hide one that is deleted.
MOST_CHANGES = 20
CHANGED_SINCE = "has been changed since"

Entry = dict[str, Any]


@dataclass
class Outcome:
    #: The number of the new revision, if one was stored.
    revision: int | None = None
    #: By type and action, the keys of the objects.
    keys: defaultdict[str, dict[str, set[int]]] = field(
        default_factory=lambda: defaultdict(lambda: {action: set() for action in ACTIONS})
    )
    #: The first changes of each action, by type and key.
    shown: dict[str, dict[tuple[str, int], Entry]] = field(
        default_factory=lambda: {action: {} for action in ACTIONS}
    )
    #: The first of `conflict_count`.
    conflicts: list[Entry] = field(default_factory=list)
    conflict_count: int = 0

    @property
    def stats(self) -> dict[str, dict[str, int]]:
        return {
            name: {action: len(pks) for action, pks in found.items()}
            for name, found in sorted(self.keys.items())
            if any(found.values())
        }

    @property
    def changes(self) -> list[Entry]:
        return [entry for action in reversed(ACTIONS) for entry in self.shown[action].values()]


@dataclass(frozen=True)
class Undo:
    connection: sa.Connection
    restorer: Restorer
    #: When the revision was made.
    moment: int
    outcome: Outcome = field(default_factory=Outcome)

    def logged(self, shapes: list[Shape], when: Expression) -> list[Shape]:
        """Those of the types whose table has such an entry in the log."""
        names = sorted({shape.table.name for shape in shapes})
        tests = (sa.exists().where(log.c.kind == name, when) for name in names)
        found = dict(zip(names, self.connection.execute(sa.select(*tests)).one(), strict=True))
        return [shape for shape in shapes if found[shape.table.name]]

    def written(self, shape: Shape) -> sa.Select[Any]:
        """The keys of the objects that the revision wrote."""
        logged = log.alias()
        select = sa.select(logged.c.object).where(
            logged.c.kind == shape.table.name, logged.c.moment == self.moment, ~logged.c.passive
        )
        if shape.is_kept:
            own = sa.select(shape.table.c.pk).where(shape.own_rows).correlate(None)
            select = select.where(logged.c.object.in_(own))
        return select

    def keys(self, shape: Shape, action: str) -> set[int]:
        return self.outcome.keys[shape.name][action]

    def note(self, shape: Shape, pk: int, action: str) -> Entry | None:
        """Counts an object. If it is among those shown, gives its `properties` to fill in."""
        self.keys(shape, action).add(pk)
        shown, key = self.outcome.shown[action], (shape.name, pk)
        if key not in shown and len(shown) < MOST_CHANGES:
            shown[key] = {**self.identity(shape, pk), "change": action, "properties": {}}
        return shown[key]["properties"] if key in shown else None

    def conflict(self, shape: Shape, pk: int, name: str | None, cause: str, **more: Any) -> None:
        """`name` is the property, unless the conflict is about the whole object."""
        self.outcome.conflict_count += 1
        if len(self.outcome.conflicts) < MOST_CONFLICTS:
            entry = self.identity(shape, pk)
            subject = f"{shape.name} {entry['id']}"
            if name:
                entry["property"], subject = name, f"`{name}` of {subject}"
            self.outcome.conflicts.append({**entry, **more, "message": f"{subject} {cause}"})

    @property
    def lists_conflicts(self) -> bool:
        return len(self.outcome.conflicts) < MOST_CONFLICTS

    def identity(self, shape: Shape, pk: int) -> Entry:
        """A deleted object goes by its last name."""
        row = self._last_row(shape, pk)
        name = row.get("name") or row.get("username")
        return {"type": shape.name, "id": row["uid"], **({"name": name} if name else {})}

    def _last_row(self, shape: Shape, pk: int) -> RowValues:
        old = versions[shape.table]
        last = old.select().where(old.c.pk == pk).order_by(old.c.until.desc()).limit(1)
        placeholder = shape.table.select().where(shape.table.c.pk == pk)
        return (select_rows(self.connection, last) or select_rows(self.connection, placeholder))[0]
