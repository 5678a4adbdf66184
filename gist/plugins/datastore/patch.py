"""Partial updates: put a value at a path, or roll it into the array there."""

from dataclasses import dataclass
from typing import Any

from gist import ApiError
from gist.plugins.datastore.paths import Path, index_of


@dataclass(frozen=True)
class Patch:
    path: Path = ()
    roll: int | None = None

    @property
    def replaces_all(self) -> bool:
        return not self.path and self.roll is None

    def apply(self, document: Any, value: Any) -> Any:
        """The document with the value put in. Its arrays and objects are changed in place."""
        holder = [document]
        parent: Any = holder
        slot: int | str = 0
        for segment in self.path:
            parent = _child(parent, slot)
            slot = self._slot(parent, segment)
        parent[slot] = self._merged(_child(parent, slot), value)
        return holder[0]

    def _slot(self, parent: Any, segment: str) -> int | str:
        if isinstance(parent, dict):
            return segment
        index = index_of(segment)
        if isinstance(parent, list) and index is not None and index < len(parent):
            return index
        raise ApiError(
            409,
            f"The path '{'.'.join(self.path)}' is out of reach: "
            f"the value has no object or array that can hold '{segment}'.",
        )

    def _merged(self, target: Any, value: Any) -> Any:
        if self.roll is None:
            return value
        if target is None:
            return [value]
        if isinstance(target, list):
            kept = target[1:] if len(target) >= self.roll else target
            return [*kept, value]
        return value


def _child(parent: Any, slot: int | str) -> Any:
    return parent.get(slot) if isinstance(parent, dict) else parent[slot]
