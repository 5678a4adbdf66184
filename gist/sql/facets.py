"""Builds a facet: the most frequent values of a path, each with the number of matches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import sqlalchemy as sa

from gist.db.dialects import Expression, Loose, by_code_point, exact_number, json_list, json_row
from gist.errors import ApiError
from gist.query.fields import is_held_id
from gist.query.plan import PlannedFacet
from gist.schema.columns import collated, has_collation, key_form, sortable
from gist.schema.kinds import ORDERED, TEXTUAL, Kind
from gist.schema.outputs import Output, as_output
from gist.schema.types import Property, Row, Type
from gist.sql.documents import Inside
from gist.sql.fields import Field, transformed

#: What a referenced object is called by, from the best candidate to the worst, in any case.
_LABELS = ("name", "title")
#: Labels that stand beside the names of a table's own columns.
_COUNT, _ID = "gist_count", "gist_id"


class Facet:
    """`row` and `condition` are the matches, which `key` tells apart. NULL is not counted."""

    def __init__(self, row: Row, condition: Expression, key: Sequence[Expression]) -> None:
        self._root, self._scope, self._key = row, row.scope, key
        self._conditions = [condition]
        #: The members of each collection on the path, and the tables that read inside JSON.
        self._members: list[Row] = []
        self._tables: list[sa.FromClause] = []

    def output(self, planned: PlannedFacet) -> Output:
        entry, (*through, prop) = planned.entry, planned.path
        if is_held_id(planned.path) and not entry.transformer:
            prop = through.pop()
        row = self._root
        for step in through:
            row = self._onward(row, step)
        if entry.transformer:
            return self._plain(*transformed(row, prop, entry.transformer, followed=bool(through)))
        if prop.relation:
            return self._objects(row, prop)
        if prop.attribute:
            return self._attribute(row, prop)
        # A SQLite column of mixed types shows each value as it is, and is counted as text.
        is_mixed = prop.compute and isinstance(row.value(prop.name).type, Loose)
        if prop.show and not (is_mixed or prop.shown_whole):
            raise ApiError(400, f"`{prop.name}` is not shown as it is stored.")
        if (column := _sqlite_text(row, prop)) is not None:
            # An index passes over the NULLs only if the test is on the column without a collation.
            self._conditions.append(column.is_not(None))
            return self._plain(row.value(prop.name), prop.kind, required=0)
        if prop.kind in ORDERED:
            return self._plain(row.value(prop.name), prop.kind)
        return self._json(Inside(row.value(prop.name), entry.path[len(planned.path) :]))

    def _onward(self, row: Row, prop: Property) -> Row:
        if prop.kind is Kind.COLLECTION:
            self._members.append(row.members(prop).row)
            return self._members[-1]
        return row.follow(prop) if prop.relation else row

    def _plain(self, value: Expression, kind: Kind, required: int | None = None) -> Output:
        groups = self._grouped({"value": by_code_point(value)}, required=required)
        top = self._top(groups, [groups.c.value])
        return _listed(top, {"value": as_output(top.c.value, kind)})

    def _attribute(self, row: Row, prop: Property) -> Output:
        """Its type is known only to the code that shows it, so one of its holders is asked."""
        value = by_code_point(row.value(prop.name))
        if prop.show is None or not all(isinstance(part.type, sa.Integer) for part in row.key):
            return self._plain(value, prop.kind)
        groups = self._grouped({"value": value}, holder=row.key[0])
        top = self._top(groups, [groups.c.value])
        holder = self._scope.open(row.type)
        shown = prop.show(holder)
        column = holder.select(shown.column).where(holder.key[0] == top.c.holder)
        return _listed(top, {"value": replace(shown, column=column.scalar_subquery())})

    def _objects(self, row: Row, prop: Property) -> Output:
        """Grouped by key, so that ids and names are looked up once for each group."""
        relation = prop.relation
        assert relation is not None
        id_ = relation.target.get(relation.id_name)
        if prop.kind is Kind.COLLECTION and id_.name != relation.target.id_name:
            # Several members may share such an id, and a filter on it finds them all.
            return self._plain(self._onward(row, prop).id, id_.kind)
        is_held = relation.owned and not (relation.through or relation.more_local)
        # A key that ignores case may be held in several spellings, which are one object.
        has_one_spelling = not has_collation(relation.target.source, relation.remote)
        if prop.kind is Kind.REFERENCE and is_held and has_one_spelling:
            held = row.c[relation.local]
            groups = self._grouped({relation.local: collated(held, held)})
            value = Row(self._scope, row.type, groups).reference_id(prop)
            top = self._top(groups, [value])
            holder = Row(self._scope, row.type, top)
            target, value = holder.members(prop).row, holder.reference_id(prop)
        else:
            member = self._onward(row, prop)
            key = dict(zip(member.type.key, member.key, strict=True))
            groups = self._grouped({_ID: member.value(id_.name)} | key, required=1)
            top = self._top(groups, [groups.c[_ID]])
            target, value = self._scope.open(member.type), top.c[_ID]
            target.admitted += [target.c[name] == top.c[name] for name in key]
        members = {"value": as_output(value, id_.kind)}
        if name := _label(target.type, self._scope.caller.authorities):
            shown = Field(target, name).plain()
            members["name"] = replace(shown, column=target.select(shown.column).scalar_subquery())
        return _listed(top, members)

    def _json(self, found: Inside) -> Output:
        element = found.elements()
        self._tables += found.tables
        forms = {"string": element.string, "number": element.number, "truth": element.boolean}
        self._conditions.append(sa.or_(*(value.is_not(None) for value in forms.values())))
        groups = self._grouped(forms, required=0)
        top = self._top(groups, [groups.c[name] for name in forms])
        parts = json_row([top.c.string, exact_number(top.c.number), top.c.truth])
        return _listed(top, {"value": Output(parts, _scalar)})

    def _grouped(
        self,
        columns: dict[str, Expression],
        *,
        required: int | None = None,
        holder: Expression | None = None,
    ) -> sa.Subquery:
        """Groups are left out where one of the first `required` columns, or of all, is NULL."""
        selected = [column.label(name) for name, column in columns.items()]
        if holder is not None:
            selected.append(holder.label("holder"))
        select = self._root.select(*selected).where(*self._conditions)
        for member in self._members:
            joined = member.select(sa.literal_column("1"))
            select = select.select_from(*joined.get_final_froms()).where(*member.admitted)
        select = select.select_from(*self._tables).correlate(None)
        # A match counts once for a value, however many of its members have that value.
        # Rows without an id may be alike in every column, and would be taken for one.
        if self._members or (self._tables and "id" in self._root.type.properties):
            select = select.add_columns(*(key_form(c).label(None) for c in self._key)).distinct()
        found = select.subquery()
        by = [found.c[name] for name in columns]
        more = [] if holder is None else [sa.func.min(found.c.holder).label("holder")]
        counted = sa.select(*by, *more, sa.func.count().label(_COUNT)).group_by(*by)
        return counted.having(*(column.is_not(None) for column in by[:required])).subquery()

    def _top(self, groups: sa.Subquery, ties: Sequence[Expression]) -> sa.Subquery:
        size = self._scope.bind(lambda call: call.query.facet_size, sa.BigInteger)
        order = [groups.c[_COUNT].desc(), *(sortable(tie).nulls_last() for tie in ties)]
        return sa.select(groups).order_by(*order).limit(size).subquery()


def _listed(top: sa.Subquery, members: dict[str, Output]) -> Output:
    each = Output.record({"value": members["value"], "count": Output(top.c[_COUNT])} | members)
    column = sa.select(json_list(each.column, complete=True)).select_from(top).scalar_subquery()
    return Output(column, each=each, complete=True)


def _sqlite_text(row: Row, prop: Property) -> Expression | None:
    """The column itself, if the property is a text column of a reflected SQLite table."""
    if prop.compute or prop.column is None or prop.kind not in TEXTUAL:
        return None
    column = row.c[prop.column]
    is_text = isinstance(column.type, Loose) and isinstance(column.type.meant, sa.String)
    return column if is_text else None


def _label(type_: Type, authorities: frozenset[str]) -> Property | None:
    found = (
        prop
        for label in _LABELS
        for name, prop in type_.properties.items()
        if name.lower() == label and prop.kind in TEXTUAL and not type_.lacking(name, authorities)
    )
    return next(found, None)


def _scalar(parts: list[Any]) -> Any:
    string, number, truth = parts
    if number is None:
        return truth == "true" if string is None else string
    amount = Decimal(str(number))
    # 9 and 9.0 are one value, and either may stand for its group.
    is_whole = amount.adjusted() < 19 and amount.is_finite() and amount == int(amount)
    return int(amount) if is_whole else float(amount)
