"""Pairs of objects that expressions and forms refer to as one.

They are types of their own, so that they are filtered, sorted and paged as any list is.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import sqlalchemy as sa

from gist import (
    Caller,
    Expression,
    Kind,
    Page,
    Parameters,
    Property,
    Relation,
    Request,
    Row,
    Scope,
    Service,
    Text,
    Type,
    constant,
    parameter,
    parse_boolean,
)
from gist.plugins.compat import ListSchema, plain_of
from gist.plugins.lookups.resources import dhis2_type


class PairsSchema(ListSchema):
    totals = parameter(parse_boolean, False, "Also each disaggregated data element as a whole.")
    dataSet = parameter(description="Only the operands of this data set.")
    program = parameter(description="Only the data elements of this program.")


def _given(scope: Scope, name: str) -> Expression:
    return scope.bind(lambda call: call.request.parameters[name][0], sa.Text)


def _joined(first: Row, second: Row | None, is_named: Expression | None = None) -> list[Expression]:
    """The columns of a pair. Where `is_named` is false, the first object names it alone."""

    def both(value: Callable[[Row], Expression], separator: str) -> Expression:
        alone: Expression = sa.type_coerce(value(first), Text)
        if second is None:
            return alone
        whole = alone + constant(separator) + value(second)
        return whole if is_named is None else sa.case((is_named, whole), else_=alone)

    return [
        first.c.pk.label("first"),
        (second.c.pk if second else sa.cast(sa.null(), first.c.pk.type)).label("second"),
        both(lambda row: row.id, ".").label("id"),
        both(lambda row: row.value("name"), " ").label("name"),
        both(lambda row: row.translated("name"), " ").label("display_name"),
    ]


def _pair_type(name: str, source: Callable[[Scope], sa.FromClause], **ends: Type) -> Type:
    pair = Type(name, source, key=("id",), default_order=("name",), has_duplicates=True)
    columns = {"id": "id", "dimensionItem": "id", "name": "name", "displayName": "display_name"}
    pair.add(*(Property(prop, Kind.TEXT, column=column) for prop, column in columns.items()))
    for column, (prop, target) in zip(("first", "second"), ends.items(), strict=True):
        pair.add(Property(prop, Kind.REFERENCE, relation=Relation(target, column, "pk")))
    return pair


def _admitted(*rows: Row) -> list[Expression]:
    return [condition for row in rows for condition in row.admitted]


class Pairs:
    def __init__(self, service: Service) -> None:
        self._plain = plain_of(service)
        self._type = partial(dhis2_type, service)

    def operands(self, request: Request, caller: Caller, parameters: Parameters, page: Page) -> Any:
        """Each data element with each option combination of its category combination."""
        type_ = self._operand_types[parameters["totals"], bool(parameters["dataSet"])]
        return self._plain.listed(type_, request, caller, parameters, page)

    def program_elements(
        self, request: Request, caller: Caller, parameters: Parameters, page: Page
    ) -> Any:
        """Each program with each data element of its stages."""
        type_ = self._program_types[bool(parameters["program"])]
        return self._plain.listed(type_, request, caller, parameters, page)

    @cached_property
    def _operand_types(self) -> dict[tuple[bool, bool], Type]:
        return {
            (totals, of_set): _pair_type(
                "dataElementOperands",
                partial(self._operands, totals=totals, of_set=of_set),
                dataElement=self._type("dataElements"),
                categoryOptionCombo=self._type("categoryOptionCombos"),
            )
            for totals in (False, True)
            for of_set in (False, True)
        }

    @cached_property
    def _program_types(self) -> dict[bool, Type]:
        return {
            of_one: _pair_type(
                "programDataElements",
                partial(self._program_elements, of_one=of_one),
                program=self._type("programs"),
                dataElement=self._type("dataElements"),
            )
            for of_one in (False, True)
        }

    def _held(self, holder: str, name: str) -> Type:
        """The type of a link object, which has no route to be found by."""
        relation = self._type(holder).get(name).relation
        assert relation
        return relation.target

    def _operands(self, scope: Scope, *, totals: bool, of_set: bool) -> sa.FromClause:
        element = scope.open(self._type("dataElements"))
        option = scope.open(self._type("categoryOptionCombos"))
        combo: Expression = element.c.category_combo_pk
        conditions = _admitted(element)
        if of_set:
            link = scope.open(self._held("dataSets", "dataSetElements"))
            data_set = scope.open(self._type("dataSets"))
            # A data set may disaggregate an element in its own way.
            combo = sa.func.coalesce(link.c.category_combo_pk, combo)
            conditions += [
                *_admitted(data_set),
                data_set.id == _given(scope, "dataSet"),
                link.c.data_set_pk == data_set.c.pk,
                link.c.data_element_pk == element.c.pk,
            ]
        belongs = (option.c.category_combo_pk == combo, *_admitted(option))
        is_named = option.c.name != constant("default")
        each = sa.select(*_joined(element, option, is_named)).where(*conditions, *belongs)
        if not totals:
            return each.subquery()
        is_split = sa.select(option.c.pk).where(*belongs, is_named).correlate_except(option.table)
        whole = sa.select(*_joined(element, None)).where(*conditions, is_split.exists())
        return sa.union_all(each, whole).subquery()

    def _program_elements(self, scope: Scope, *, of_one: bool) -> sa.FromClause:
        names = ("programs", "programStages", "dataElements")
        program, stage, element = (scope.open(self._type(name)) for name in names)
        link = scope.open(self._held("programStages", "programStageDataElements"))
        select = sa.select(*_joined(program, element)).where(
            *_admitted(program, stage, element),
            stage.c.program_pk == program.c.pk,
            link.c.program_stage_pk == stage.c.pk,
            link.c.data_element_pk == element.c.pk,
        )
        if of_one:
            select = select.where(program.id == _given(scope, "program"))
        return select.distinct().subquery()
