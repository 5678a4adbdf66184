"""Reverts what is in the objects' own rows: their coming and going, and their values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import msgspec

from gist.plugins.history.reverting.undo import CHANGED_SINCE, Undo
from gist.plugins.history.reverting.values import Difference, differences, reverted
from gist.plugins.history.tables import holds_at, versions
from gist.plugins.types import (
    RowValues,
    Shape,
    among,
    chunks,
    json_value,
    select_rows,
    shape_of,
)

_BATCH = 1000


def revert_objects(undo: Undo, shape: Shape) -> None:
    protected = undo.restorer.undeletable(shape)
    for pks in chunks(undo.connection.scalars(undo.written(shape)).all(), _BATCH):
        restored, deleted = [], []
        for before, after, today in _states(undo, shape, pks):
            if before is None and after:
                if _may_delete(undo, shape, after, today, protected):
                    undo.note(shape, today["pk"], "deleted")
                    deleted.append(today["pk"])
            elif before and (row := _restored(undo, shape, before, after, today)):
                restored.append((today, row))
        undo.restorer.put(shape, restored)
        undo.restorer.delete(shape, deleted)


def _states(
    undo: Undo, shape: Shape, pks: list[int]
) -> Iterator[tuple[RowValues | None, RowValues | None, RowValues]]:
    table, old = shape.table, versions[shape.table]
    past = old.select().with_only_columns(*(old.c[key] for key in table.c.keys()))  # noqa: SIM118
    before, after = (
        {row["pk"]: row for row in select_rows(undo.connection, select)}
        for select in (
            past.where(among(old.c.pk, pks), holds_at(old, moment))
            for moment in (undo.moment - 1, undo.moment)
        )
    )
    stored = table.select().where(among(table.c.pk, pks)).order_by(table.c.pk)
    for today in select_rows(undo.connection, stored):
        yield before.get(today["pk"]), after.get(today["pk"]), today


def _may_delete(
    undo: Undo, shape: Shape, after: RowValues, today: RowValues, protected: set[str]
) -> bool:
    if not today["present"]:
        undo.conflict(shape, today["pk"], None, "has been deleted since")
        return False
    if today["uid"] in protected:
        undo.conflict(shape, today["pk"], None, "can't be deleted")
        return False
    # An option's place in its set shifts whenever another comes or goes.
    later = [each for each in differences(shape, after, today) if each.column != "position"]
    _report(undo, shape, today["pk"], later)
    return not later


def _restored(
    undo: Undo, shape: Shape, before: RowValues, after: RowValues | None, today: RowValues
) -> RowValues | None:
    """The row to store, if there is anything to put back."""
    pk = today["pk"]
    if after is None:
        if today["present"]:
            undo.conflict(shape, pk, None, "has been created again since")
            return None
        undo.note(shape, pk, "created")
        return before
    if not (made := differences(shape, before, after)):
        return None
    if not today["present"]:
        undo.conflict(shape, pk, None, "has been deleted since")
        return None
    places = {each.place for each in made}
    if later := [each for each in differences(shape, after, today) if each.place in places]:
        _report(undo, shape, pk, later)
        return None
    if (properties := undo.note(shape, pk, "changed")) is not None:
        for each in made:
            properties[each.name] = _pair(undo, shape, each, "after", "before")
    return reverted(before, after, today, made)


def _report(undo: Undo, shape: Shape, pk: int, later: list[Difference]) -> None:
    for each in later:
        values = _pair(undo, shape, each, "revised", "current") if undo.lists_conflicts else {}
        undo.conflict(shape, pk, each.name, CHANGED_SINCE, **values)


def _pair(undo: Undo, shape: Shape, found: Difference, old: str, new: str) -> dict[str, Any]:
    """As the history shows values: a reference as an id, and nothing for no value."""
    field = shape.fields.get(found.name) if found.part is None else None

    def shown(value: Any) -> Any:
        if field and field.target:
            return undo.identity(shape_of(field.target), value)["id"]
        return msgspec.json.decode(
            msgspec.json.encode(json_value(field, value) if field else value)
        )

    values = {old: found.old, new: found.new}
    return {name: shown(value) for name, value in values.items() if value is not None}
