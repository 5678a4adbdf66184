"""Writes the relations that either side may state, such as that of options and their set."""

import sqlalchemy as sa

from gist.plugins.types.writing.bulk import RowValues, among, update_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.shapes import Children, Shape, shape_of
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.visibility import hidden_members, with_hidden

#: By the id of a child: the id of the staged holder that lists it, and where in that list.
Claims = dict[str, tuple[str, int]]


def claims_on(job: Job, shape: Shape) -> Claims:
    if shape.holder is None:
        return {}
    holders = shape_of(str(shape.holder.target))
    name = next(c.name for c in holders.collections.values() if c.target == shape.name)
    return {
        child: (draft.uid, position)
        for drafts in job.staging.drafts(holders)
        for draft in drafts
        for position, child in enumerate(dict.fromkeys(draft.collections.get(name, ())))
        if isinstance(child, str)
    }


def place_child(shape: Shape, row: RowValues, draft: Draft, stored: RowValues | None) -> None:
    """A staged child that no staged holder lists stays where it is, unless it says otherwise."""
    assert shape.holder
    column = shape.holder.column
    if stored and column not in draft.values:
        row[column] = stored[column]
    row["position"] = stored["position"] if stored and stored[column] == row[column] else None


def adopt_children(
    job: Job, keys: Keys, shape: Shape, children: Children, drafts: dict[int, Draft]
) -> set[int]:
    """Applies the holders' lists to the stored rows. Returns the holders whose list changed."""
    target, column = shape_of(children.target), children.column
    wanted: dict[int, tuple[int | None, int | None]] = {}
    listing = {pk: draft for pk, draft in drafts.items() if children.name in draft.collections}
    table = target.table
    order = [table.c[name].nulls_last() for name in ("position", "sort_order") if name in table.c]
    for pk, draft in listing.items():
        references = list(dict.fromkeys(draft.collections[children.name]))
        keys.learn(target.name, references)
        keys.note_waiting(shape, draft, children.name, target.name, references)
        members = [keys.pk(target.name, child) for child in references]
        if job.keeps_hidden:
            own = sa.select(table.c.pk).where(table.c[column] == pk).order_by(*order, table.c.pk)
            held = job.connection.scalars(own).all()
            members = with_hidden(members, held, hidden_members(job.change, target, held))
        wanted |= {child: (pk, at) for at, child in enumerate(members)}
    select = sa.select(table.c.pk, table.c.uid, table.c[column], table.c.position)
    select = select.order_by(*order, table.c.pk)
    stored = {
        pk: (uid, (holder, position))
        for condition in (among(table.c[column], listing), among(table.c.pk, wanted))
        for pk, uid, holder, position in job.connection.execute(select.where(condition))
    }
    moving = {pk: uid for pk, (uid, place) in stored.items() if place != wanted.get(pk)}
    staged = job.staging.find(target, moving.values())
    changed = {wanted[pk][0] for pk in wanted if pk not in stored}
    rows = []
    for pk, uid in moving.items():
        # A child that is not listed is let go, unless it names its holder in this same import.
        names_holder = uid in staged and column in staged[uid].values
        if pk in wanted or not names_holder:
            holder, position = wanted.get(pk, (None, None))
            changed.add(holder or stored[pk][1][0])
            rows.append({"pk": pk, column: holder, "position": position})
            job.change.touch(table, [pk], only_rows=True)
    update_rows(job.connection, table, rows)
    # Children that named their holder have no position yet, and may get the one they stood in.
    before = _by_holder({pk: place for pk, (_, place) in stored.items()})
    after = _by_holder(wanted)
    return {pk for pk in changed if pk and before.get(pk) != after.get(pk)}


def _by_holder(places: dict[int, tuple[int | None, int | None]]) -> dict[int | None, list[int]]:
    children: dict[int | None, list[int]] = {}
    for pk, (holder, _) in places.items():
        children.setdefault(holder, []).append(pk)
    return children
