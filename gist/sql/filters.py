"""Builds the condition of planned filters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sqlalchemy as sa

from gist.db.dialects import Expression, JsonText, value_list
from gist.errors import ApiError
from gist.query.fields import is_held_id
from gist.query.grammar import quoting
from gist.query.plan import Plan, PlannedFilter
from gist.schema.calls import Call
from gist.schema.columns import sortable
from gist.schema.kinds import TEXTUAL, Kind
from gist.schema.operators import MANY
from gist.schema.query import Applied
from gist.schema.types import Property, Row
from gist.sql.document_filters import inside
from gist.sql.fields import Field, size, transformed
from gist.sql.values import filter_reader, operand

_LONGEST = 2**62


def where(row: Row, plan: Plan) -> Expression:
    """The entries of `filter`, joined by the root junction, and those of `where`."""
    usual = [planned for planned in plan.filters if not planned.entry.literal]
    literal = [planned for planned in plan.filters if planned.entry.literal]
    return sa.and_(_joined(row, usual, plan.query.junction), _joined(row, literal, "AND"))


def _joined(row: Row, filters: Sequence[PlannedFilter], junction: str) -> Expression:
    """Each group is joined by the opposite of the junction."""
    root, opposite = (sa.and_, sa.or_) if junction == "AND" else (sa.or_, sa.and_)
    groups: dict[object, list[Expression]] = {}
    for planned in filters:
        with quoting("filter", planned.entry.text):
            condition = _Condition(planned).on(row, planned.path)
        group = planned.entry.group
        groups.setdefault(object() if group is None else group, []).append(condition)
    return root(*(opposite(*members) for members in groups.values())) if groups else sa.true()


class _Condition:
    """One filter, carried along its path to the property that the operator tests."""

    def __init__(self, planned: PlannedFilter) -> None:
        self._planned = planned
        self._index = planned.index
        self._entry = planned.entry
        self._operator = planned.entry.operator

    def on(self, row: Row, path: Sequence[Property]) -> Expression:
        prop, *rest = path
        if not rest:
            return self._about(row, prop)
        if prop.kind is Kind.COLLECTION:
            members = row.members(prop)
            return members.any(self.on(members.row, rest))
        if prop.kind is not Kind.REFERENCE:
            return self.on(row, rest)
        if (
            is_held_id(path[:2])
            and self._operator.subject != "object"
            and not self._entry.transformer
        ):
            return self._test(row, rest[0], row.reference_id(prop, joined=True))
        target = row.follow(prop)
        condition = self.on(target, rest)
        # An outer join that found nothing is no object: it grants nothing and has no empty list.
        needs_object = self._operator.subject == "object" or self._entry.transformer
        if needs_object or rest[0].kind is Kind.VALUE_LIST:
            return sa.and_(target.key[0].is_not(None), condition)
        if len(rest) == 1 and rest[0].kind is Kind.COLLECTION:
            # A hidden target has no members, but without a target there is nothing to count.
            return sa.and_(row.reference_id(prop, joined=True).is_not(None), condition)
        return condition

    def _about(self, row: Row, prop: Property) -> Expression:
        operator, relation = self._operator, prop.relation
        if self._entry.transformer:
            return self._about_transformed(row, prop, self._entry.transformer)
        if self._goes_inside(row, prop):
            return inside(row, self._planned)
        if operator.subject == "object":
            if relation:
                return self.on(row, [prop, Property("", Kind.TEXT)])
            self._require(prop)
            return self._apply(row, row, prop)
        if self._entry.digits and prop.kind in operator.measures and prop.kind not in TEXTUAL:
            return self._measure(row, size(row, prop))
        if relation is None:
            return self._test(row, prop, row.value(prop.name))
        if operator.subject == "emptiness":
            self._require(prop)
            return self._apply(row, Field(row, prop).is_empty(), prop)
        id_ = relation.target.get(relation.id_name)
        if prop.kind is Kind.REFERENCE:
            is_held = relation.owned and not (relation.through or relation.more_local)
            if operator.values == 0 and is_held:
                return self._test(row, id_, row.c[relation.local], whole=True)
            return self.on(row, [prop, id_])
        if operator.members == "refuse":
            hint = f" In `where`, that is `{prop.name}::size`." if self._entry.literal else ""
            raise ApiError(
                400, f"`{prop.name}` can only be compared with a number of members.{hint}"
            )
        members = row.members(prop)
        passes = self._test(members.row, id_, members.row.value(id_.name))
        return members.any(passes) if operator.members == "some" else ~members.any(~passes)

    def _about_transformed(self, row: Row, prop: Property, applied: Applied) -> Expression:
        if self._operator.subject != "value":
            raise ApiError(400, "The operator can't follow a transformer.")
        value, kind = transformed(row, prop, applied, followed=False)
        result = Property(f"{prop.name}::{applied.transformer.names[0]}", kind)
        self._require(result)
        return self._apply(row, sortable(value), result)

    def _goes_inside(self, row: Row, prop: Property) -> bool:
        """Whether the filter is about what a property's JSON holds, not about the whole of it."""
        entry, operator = self._entry, self._operator
        if len(entry.path) > len(self._planned.path):
            return True
        if prop.kind in operator.kinds or operator.subject != "value":
            return False
        if prop.show and not prop.shown_whole:
            return False
        if prop.kind is Kind.JSON:
            # On DHIS2's objects, such as `translations`, a comparison is an error.
            return operator.values == MANY or not isinstance(row.value(prop.name).type, JsonText)
        is_size = entry.digits and prop.kind in operator.measures
        return prop.kind is Kind.VALUE_LIST and operator.values != 0 and not is_size

    def _test(self, row: Row, prop: Property, value: Expression, whole: bool = False) -> Expression:
        """`whole` marks a foreign key that stands in for the id, when only NULL matters."""
        operator = self._operator
        if whole and Kind.REFERENCE not in operator.kinds:
            raise ApiError(400, "The operator doesn't fit a reference; use it on its `id`.")
        self._require(prop)
        if operator.subject == "emptiness":
            return self._apply(row, _emptiness(row, prop, value), prop)
        if self._entry.digits and prop.kind in operator.measures and not prop.attribute:
            return self._measure(row, sa.func.length(value))
        return self._apply(row, operand(value, collates=operator.collates), prop)

    def _require(self, prop: Property) -> None:
        if prop.kind not in self._operator.kinds:
            kind = prop.kind.name.lower().replace("_", " ")
            raise ApiError(400, f"The operator doesn't fit `{prop.name}`, whose kind is {kind}.")

    def _measure(self, row: Row, amount: Expression) -> Expression:
        def parse(digits: str) -> int:
            return min(int(digits.lstrip("0")[:20] or "0"), _LONGEST)

        return self._call(amount, *self._values(row, parse, sa.BigInteger()))

    def _apply(self, row: Row, subject: Any, prop: Property) -> Expression:
        if self._operator.resolve:
            index = self._index
            return self._call(subject, row.scope.bind(lambda call: call.resolved[index], sa.Text))
        stored = sa.Text() if isinstance(subject, Row) else subject.type
        return self._call(subject, *self._values(row, *filter_reader(prop, stored)))

    def _call(self, *arguments: Any) -> Expression:
        condition: Expression = self._operator.condition(*arguments)
        return condition

    def _values(self, row: Row, parse: Callable[[str], Any], type_: Any) -> list[Any]:
        index, wanted = self._index, self._operator.values

        def values(call: Call) -> list[Any]:
            entry = call.query.filters[index]
            try:
                return [parse(text) for text in entry.values]
            except ValueError as error:
                with quoting("filter", entry.text):
                    end = "" if str(error).endswith((".", "?")) else "."
                    raise ApiError(400, f"The value {error}{end}") from None

        def one(position: int) -> Expression:
            return row.scope.bind(lambda call: values(call)[position], type_)

        if wanted == MANY:
            return [value_list(row.scope.bind(values, type_), type_)]
        assert isinstance(wanted, int), "an operator with a range of values must resolve them"
        return [one(position) for position in range(wanted)]


def _emptiness(row: Row, prop: Property, value: Expression) -> Expression:
    if prop.kind is Kind.VALUE_LIST:
        return size(row, prop) == 0
    if prop.kind is Kind.JSON:
        return sa.func.coalesce(value, "{}").in_(["{}", "[]"])
    return sa.func.length(value) == 0
