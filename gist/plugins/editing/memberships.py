"""Changes who is in a collection, by writing to whichever side owns the relation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gist import ApiError
from gist.plugins.editing.stored import Stored
from gist.plugins.types import EDIT, Added, Links, Record, Shape, shape_of, store_records, visible


def ids_in(given: Any, name: str) -> list[str]:
    members = [] if given is None else given
    if isinstance(members, list):
        ids = [member.get("id") if isinstance(member, dict) else member for member in members]
        if all(isinstance(each, str) and each.isprintable() for each in ids):
            return list(dict.fromkeys(map(str, ids)))
    raise ApiError(400, f"`{name}` must be a list of objects that each have an `id`.")


@dataclass(frozen=True)
class Outcome:
    added: int
    removed: int
    #: How many visible objects were asked for, and were as asked already.
    ignored: int


@dataclass(frozen=True)
class Membership:
    """An id that is unknown or hidden is skipped, and a hidden member stays."""

    stored: Stored
    name: str

    @property
    def target(self) -> Shape:
        return self.stored.target(self.name)

    def change(self, additions: list[str], deletions: list[str]) -> Outcome:
        """Removes, then adds."""
        additions, deletions = self._known(additions), self._known(deletions)
        held = set(self.stored.members(self.name, [*additions, *deletions]))
        leaving = [uid for uid in deletions if uid in held]
        staying = held.difference(leaving)
        joining = [uid for uid in additions if uid not in staying]
        self._store(joining, leaving)
        asked = len(additions) + len(deletions)
        return Outcome(len(joining), len(leaving), asked - len(joining) - len(leaving))

    def replace(self, members: list[str]) -> Outcome:
        members, held = self._known(members), self.stored.members(self.name)
        wanted, present = set(members), set(held)
        joining = [uid for uid in members if uid not in present]
        leaving = [uid for uid in held if uid not in wanted]
        if self.name in self.stored.shape.collections:
            self._write([self._own(members)])
        else:
            self._store(joining, leaving)
        return Outcome(len(joining), len(leaving), len(members) - len(joining))

    def _known(self, ids: list[str]) -> list[str]:
        seen = visible(self.stored.change, self.target, "uid", ids)
        return [uid for uid in ids if uid in seen]

    def _store(self, joining: list[str], leaving: list[str]) -> None:
        owned = self.stored.shape.collections.get(self.name)
        if not (joining or leaving):
            return
        if owned is None:
            self._write(list(self._of_members(set(joining), set(leaving))))
        elif isinstance(owned, Links):
            self._write([self._own(_added(joining, leaving))])
        else:
            gone = set(leaving)
            staying = [uid for uid in self.stored.members(self.name) if uid not in gone]
            self._write([self._own(staying + joining)])

    def _own(self, members: list[str]) -> Record:
        data = {"id": self.stored.id, self.name: members}
        return Record(self.stored.shape.name, data, partial=True)

    def _of_members(self, joining: set[str], leaving: set[str]) -> Iterator[Record]:
        own, links = self.stored.id, self.stored.shape.inverse_links.get(self.name)
        if links:
            owned = shape_of(links.target).collections.values()
            name = next(c.name for c in owned if isinstance(c, Links) and c.table is links.table)
        else:
            name = self.stored.back_reference(self.name)
        for uid in sorted(joining ^ leaving):
            value: Any = own if uid in joining else None
            if links:
                value = _added([own], []) if uid in joining else _added([], [own])
            yield Record(self.target.name, {"id": uid, name: value}, partial=True)

    def _write(self, records: list[Record]) -> None:
        store_records(self.stored.change, records, EDIT)


def _added(joining: list[str], leaving: list[str]) -> Added:
    members = Added(joining)
    members.without = tuple(leaving)
    return members
