"""Builds the outputs of planned fields."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import sqlalchemy as sa

from gist.db.dialects import Expression, Nested, json_length
from gist.errors import ApiError
from gist.query.fields import PlannedField, check_pluckable, is_held_id
from gist.schema.calls import Call
from gist.schema.columns import comparable, sortable
from gist.schema.kinds import ORDERED, Kind, kind_of
from gist.schema.outputs import Output, as_output
from gist.schema.query import Applied
from gist.schema.types import Members, Property, Row, Type
from gist.sql.values import has_id


class Field:
    """What a transformer works on: one property of one row."""

    def __init__(self, row: Row, prop: Property) -> None:
        self.row = row
        self.property = prop

    @property
    def value(self) -> Expression:
        """A plain property's value, translated if the request asks; a reference's id."""
        row, prop = self.row, self.property
        if prop.kind is Kind.REFERENCE:
            return row.reference_id(prop)
        return row.translated(prop.name) if row.scope.translate else row.value(prop.name)

    @property
    def target(self) -> Type:
        """The type that a reference or a collection leads to."""
        if self.property.relation is None:
            raise ApiError(400, f"`{self.property.name}` leads to no objects.")
        return self.property.relation.target

    def members(self) -> Members:
        return self.row.members(self.property)

    def size(self) -> Expression:
        """The number of visible members, or of values in a list."""
        return size(self.row, self.property)

    def is_empty(self) -> Expression:
        return ~self.members().any() if self.property.relation else self.size() == 0

    def has_member(self, id_: Expression) -> Expression:
        members, relation = self.members(), self.property.relation
        assert relation is not None
        return members.any(has_id(members.row, id_, relation.id_name))

    def first(self, name: str, *, descending: bool = False) -> Expression:
        """The value of the members' plain property that sorts first. NULL doesn't count."""
        member = self.members().row
        value = member.value(name)
        key = sortable(value)
        select = member.select(value).where(value.is_not(None))
        select = select.order_by(key.desc() if descending else key)
        return select.limit(sa.literal_column("1")).scalar_subquery()

    def plain(self) -> Output:
        """The property as it is shown without a transformer."""
        prop = self.property
        return prop.show(self.row) if prop.show else as_output(self.value, prop.kind)

    def pluck(self, names: Sequence[str], *, record: bool) -> Output:
        """Of the target or of each member: one property's value, or a record of several."""
        props = [self.target.readable(name, self.row.caller.authorities) for name in names]
        for prop in props:
            check_pluckable(prop)
        nested = tuple(
            PlannedField(prop.name, (prop.name,), (prop,), "id" if prop.relation else "value")
            for prop in props
        )
        field = PlannedField("", (), (self.property,), "records" if record else "values")
        return _nested(self.row, replace(field, nested=nested))


def size(row: Row, prop: Property) -> Expression:
    if prop.relation:
        stored = row.precomputed.size(row, prop.relation) if row.precomputed else None
        return row.members(prop).count() if stored is None else stored
    return sa.func.coalesce(json_length(row.value(prop.name)), 0)


def transformed(
    row: Row, prop: Property, applied: Applied, *, followed: bool
) -> tuple[Expression, Kind]:
    """What a transformer makes of a property, as a value to compare, sort or count by."""
    found = applied.transformer.output(Field(row, prop), *applied.arguments)
    if not isinstance(found, Output) and not isinstance(found.type, Nested):
        value, kind = comparable(found), kind_of(found.type)
        if kind in ORDERED:
            # Past a reference that leads nowhere there is nothing to count, not even 0.
            return (sa.case((row.key[0].is_not(None), value)) if followed else value), kind
    raise ApiError(400, f"`{applied.transformer.names[0]}` gives no plain value.")


def output(row: Row, field: PlannedField) -> Output:
    return _through(row, field.path[:-1], partial(_own_output, field=field))


def link_id(row: Row, field: PlannedField) -> Expression | None:
    """The id in a field's link: the target's for a reference, the holder's for a collection."""
    *through, prop = field.path
    if prop.kind is Kind.REFERENCE:
        return _through(row, through, lambda holder: Output(holder.reference_id(prop))).column
    holder = through[-1].relation.target if through and through[-1].relation else row.type
    if not holder.endpoint or "id" not in holder.properties:
        return None
    return _through(row, through, lambda holder: Output(holder.value(holder.type.id_name))).column


def _through(row: Row, references: Sequence[Property], read: Callable[[Row], Output]) -> Output:
    """Read something of the object at the end of a chain of references; NULL if one is hidden."""
    if not references:
        return read(row)
    target = row.members(references[0])
    inner = _through(target.row, references[1:], read)
    return replace(inner, column=target.value(inner.column))


def _own_output(row: Row, field: PlannedField) -> Output:
    prop = field.path[-1]
    if field.form == "id":
        return Output(row.reference_id(prop))
    if field.form != "value":
        return _nested(row, field)
    if field.transformer is None:
        return Field(row, prop).plain()
    arguments = _arguments(row, field.transformer)
    return as_output(field.transformer.transformer.output(Field(row, prop), *arguments))


def _arguments(row: Row, applied: Applied) -> Sequence[object]:
    slot = applied.slot
    if slot is None:
        return applied.arguments

    def value(call: Call, position: int) -> str:
        return call.query.values[slot][position]

    positions = range(applied.transformer.values)
    return [row.scope.bind(partial(value, position=at), sa.Text) for at in positions]


def _nested(row: Row, field: PlannedField) -> Output:
    prop = field.path[-1]

    def shaped(read: Callable[[PlannedField], Output]) -> Output:
        if field.form == "values":
            return read(field.nested[0])
        members = {".".join(inner.name): read(inner) for inner in field.nested}
        return Output.record(members, complete=field.form == "records")

    if prop.kind is Kind.COLLECTION:
        complete = field.form == "objects"
        return row.members(prop).list(lambda m: shaped(partial(output, m)), complete=complete)

    def of_target(inner: PlannedField) -> Output:
        if len(inner.path) == 1 and is_held_id((prop, *inner.path)):
            return Output(row.reference_id(prop))
        return _through(row, [prop], lambda target: output(target, inner))

    whole = shaped(of_target)
    if field.form == "values":
        return whole
    return replace(whole, column=sa.case((row.reference_id(prop).is_not(None), whole.column)))
