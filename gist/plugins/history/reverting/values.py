"""The values of a row. Some columns hold several: each grant, translation, attribute value and
unknown property is a value of its own, so that a later change to one is no conflict for another."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

from gist.plugins.types import RowValues, Shape, Sharing, own_extra

Parts = dict[str, Any]

#: The columns that follow from others, or that every write sets.
_DERIVED = {"last_updated", "last_updated_by_pk", "path", "level", "present"}
_DERIVED |= Sharing().columns().keys() - {"sharing"}
_GRANTS = ("users", "userGroups")


class Difference(NamedTuple):
    column: str
    #: Which of the column's values, if it has several.
    part: str | None
    #: The property, as the API calls it.
    name: str
    old: Any
    new: Any

    @property
    def place(self) -> tuple[str, str | None]:
        return self.column, self.part


def _members(text: str | None) -> Parts:
    return msgspec.json.decode(text or "{}", type=Parts)


def _object(parts: Parts) -> str | None:
    return msgspec.json.encode(dict(sorted(parts.items()))).decode() if parts else None


def _translations(text: str | None) -> Parts:
    return {f"{t['locale']}.{t['property']}": t for t in msgspec.json.decode(text or "[]")}


def _list(parts: Parts) -> str | None:
    return msgspec.json.encode([*parts.values()]).decode() if parts else None


def _grants(text: str | None) -> Parts:
    parts = _members(text)
    for name in _GRANTS:
        parts |= {f"{name}.{id_}": grant["access"] for id_, grant in parts.pop(name, {}).items()}
    return parts


def _sharing(parts: Parts) -> str:
    users, groups = (
        {key.partition(".")[2]: access for key, access in parts.items() if key.startswith(prefix)}
        for prefix in (f"{name}." for name in _GRANTS)
    )
    public, external = parts.get("public", Sharing().public), parts.get("external", False)
    return Sharing(parts.get("owner"), public, users, groups, external).dumps()


#: By column: how its text is split into values, and how those are joined again.
_SPLIT: dict[str, tuple[Callable[[str | None], Parts], Callable[[Parts], str | None]]] = {
    "extra": (_members, _object),
    "attribute_values": (_members, _object),
    "settings": (_members, _object),
    "translations": (_translations, _list),
    "sharing": (_grants, _sharing),
}


def differences(shape: Shape, old: RowValues, new: RowValues) -> list[Difference]:
    found = []
    for column in (name for name in old if old[name] != new[name] and name not in _DERIVED):
        name = next((f.name for f in shape.fields.values() if f.column == column), column)
        if column not in _SPLIT:
            found.append(Difference(column, None, name, old[column], new[column]))
            continue
        texts = (own_extra(shape, row) if column == "extra" else row[column] for row in (old, new))
        was, now = map(_SPLIT[column][0], texts)
        prefix = "" if column == "extra" else f"{name}."
        found += [
            Difference(column, part, prefix + part, was.get(part), now.get(part))
            for part in {**was, **now}
            # As text, since Python takes `true` for 1.
            if msgspec.json.encode(was.get(part)) != msgspec.json.encode(now.get(part))
        ]
    return found


def reverted(
    before: RowValues, after: RowValues, today: RowValues, made: list[Difference]
) -> RowValues:
    """Today's row, without the differences that were made between `before` and `after`."""
    row = dict(today)
    for column, part, _, old, _ in made:
        if part is None or today[column] == after[column]:
            row[column] = before[column]
        else:
            split, join = _SPLIT[column]
            parts = split(row[column]) | {part: old}
            row[column] = join({key: value for key, value in parts.items() if value is not None})
    return row
