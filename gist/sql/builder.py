"""Assembles the one statement of a request.

An inner select chooses and sorts the page. The outer one computes the fields for those rows
alone and packs them into a single JSON value, because fetching row by row is what costs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gist.db.dialects import Expression, json_bytes, json_list, json_row, rarely
from gist.query.fields import PlannedField
from gist.query.grammar import quoting
from gist.query.plan import Plan
from gist.schema.calls import Call
from gist.schema.joins import joins, refers
from gist.schema.kinds import Kind
from gist.schema.outputs import Output, as_output
from gist.schema.query import Query
from gist.schema.types import Members, Page, Relation, Row, Rule, Scope
from gist.sql import cursors, fields, filters, ordering
from gist.sql.facets import Facet
from gist.sql.ordering import SortKey
from gist.sql.shortcuts import Offer
from gist.sql.values import is_addressed

MATCH = "match"


@dataclass(frozen=True)
class Cell:
    """A field's value: which column of a row it is in, and how it is shown."""

    name: tuple[str, ...]
    index: int
    output: Output


@dataclass(frozen=True)
class Link:
    """A member of `apiEndpoints`: `/{type}/{the id in this column}{tail}`."""

    name: str
    index: int
    type: str
    collection: str | None


@dataclass(frozen=True)
class Built:
    """A page has the columns `items`, `total` and `owner`, and one for each facet.

    An unpaged list has a row per item.
    """

    select: sa.Select[*tuple[Any, ...]]
    count: sa.Select[Any] | None
    width: int
    cells: tuple[Cell, ...]
    links: tuple[Link, ...]
    keys: tuple[SortKey, ...]
    #: The columns that a cursor is made of.
    carried: tuple[int, ...]
    facets: Mapping[str, Output]
    #: For an unpaged collection, which has no column for it: the state of its owner.
    owner: sa.Select[Any] | None


@dataclass(frozen=True)
class Variant:
    """What a request's values change in a statement, beyond its parameters."""

    shortcuts: tuple[Offer, ...] = ()
    #: To continue after a cursor: which of its values are NULL.
    nulls: tuple[bool, ...] | None = None
    narrowing: Rule | None = None


@dataclass(frozen=True)
class _Matches:
    row: Row
    condition: Expression
    #: How the list is sorted when no order is asked for, and what breaks ties.
    unasked: Sequence[SortKey]
    key: Sequence[Expression]


def build(plan: Plan, scope: Scope, variant: Variant, size_limit: int) -> Built:
    query, nulls = plan.query, variant.nulls
    matches = _matches(plan, scope, variant)
    keys = _sort_keys(plan, matches)
    carried = keys if query.paging == "cursor" else []
    labelled = [key.carried.label(f"gist_sort_{index}") for index, key in enumerate(carried)]
    row = matches.row
    ahead = cursors.after(row, keys, nulls) if nulls is not None else sa.true()
    chosen = row.select(*row.c, *labelled).where(matches.condition, ahead)
    chosen = _paged(chosen.order_by(*(key.clause for key in keys)), plan, row)

    columns: list[Expression] = []

    def place(column: Expression) -> int:
        for index, placed in enumerate(columns):
            if placed is column:
                return index
        columns.append(column)
        return len(columns) - 1

    cells: list[Cell] = []
    if query.ancestors:
        page, match = _with_ancestors(plan, matches.row, chosen)
        cells.append(Cell((MATCH,), place(match), as_output(match)))
    else:
        page = Page(matches.row, chosen)
    links = []
    for field in plan.fields:
        with quoting("field", field.text):
            if field.form != "link" and not (query.ancestors and field.name[0] == MATCH):
                output = fields.output(page.row, field)
                cells.append(Cell(field.name, place(output.column), output))
            if field.linked and (id_ := fields.link_id(page.row, field)) is not None:
                links.append(_link(plan, field, place(id_)))
    positions = tuple(place(page.table.c[label.name]) for label in labelled)
    page.keep(columns)

    count = _count(plan, scope, variant) if query.total else None
    select: sa.Select[*tuple[Any, ...]]
    facets, owner = _facets(plan, scope, variant), None
    if query.paging == "none":
        select = page.row.select(json_bytes(json_row(columns)))
        owner = sa.select(_owner(plan, scope)) if plan.endpoint.collection else None
    else:
        shown = [] if count is None else [sa.func.count().label("shown")]
        items = page.row.select(json_list(json_row(columns)).label("items"), *shown).subquery()
        total = sa.null() if count is None else _total(plan, scope, count, items.c.shown)
        select = sa.select(json_bytes(items.c["items"], size_limit), total, _owner(plan, scope))
        select = select.add_columns(*(json_bytes(f.column, size_limit) for f in facets.values()))
    links.sort(key=lambda link: link.name)
    return Built(
        select,
        count,
        len(columns),
        tuple(cells),
        tuple(links),
        tuple(keys),
        positions,
        facets,
        owner,
    )


def _matches(plan: Plan, scope: Scope, variant: Variant) -> _Matches:
    endpoint = plan.endpoint
    relation = endpoint.collection.relation if endpoint.collection else None
    if relation and not plan.query.inverse:
        members = Members(scope, relation, _owner_key(plan, scope, relation))
        row, key = members.row, members.key
        unasked = [ordering.column_key(column, required=False) for column in members.order]
    else:
        row = scope.open(endpoint.item_type)
        key, unasked = row.key, []
        if relation:
            row.admitted.append(_is_no_member(row, relation, _owner_key(plan, scope, relation)))
        elif endpoint.id is not None:
            row.admitted.append(is_addressed(row, _requested_id(scope)))
    if variant.narrowing:
        row.admitted.append(variant.narrowing(row))
    for offer in variant.shortcuts:
        row.admitted.append(offer.narrow(row))
        if offer.shortcut.order:
            unasked.append(ordering.column_key(offer.shortcut.order(row), required=True))
    return _Matches(row, filters.where(row, plan), unasked, key)


def _sort_keys(plan: Plan, matches: _Matches) -> list[SortKey]:
    if not plan.endpoint.is_list:
        return []
    return ordering.sort_keys(matches.row, plan, matches.unasked, matches.key)


def looks_ahead(query: Query) -> bool:
    """Whether a page fetches one row more, since CSV has no total to tell if it is the last."""
    return query.tabular and not query.ancestors


def _offset(call: Call) -> int:
    return (call.query.page - 1) * call.query.page_size + call.skip


def _is_whole_type(plan: Plan) -> bool:
    return not plan.filters and plan.endpoint.id is None


def _paged(select: sa.Select[Any], plan: Plan, row: Row) -> sa.Select[Any]:
    if not plan.endpoint.is_list or plan.query.paging == "none":
        return select
    more = int(looks_ahead(plan.query))
    limit = row.scope.bind(lambda call: call.query.page_size + more, sa.BigInteger)
    offset = row.scope.bind(_offset, sa.BigInteger)
    if (is_on_page := _precomputed_page(plan, row, limit, offset)) is not None:
        # Without a LIMIT, SQLite would drop the order of a subquery.
        return select.where(is_on_page).limit(limit)
    return select.limit(limit).offset(offset)


def _precomputed_page(
    plan: Plan, row: Row, limit: Expression, offset: Expression
) -> Expression | None:
    """Whether a row is on the page, where its type can tell that without sorting all rows."""
    if not (row.precomputed and _is_whole_type(plan) and plan.query.paging == "page"):
        return None
    match plan.order:
        case [order] if len(order.path) == 1 and not order.entry.transformer:
            return row.precomputed.is_on_page(row, order.path[0], order.entry, limit, offset)
    return None


def _count(plan: Plan, scope: Scope, variant: Variant) -> sa.Select[Any]:
    matches = _matches(plan, scope, variant)
    row = matches.row
    stored = row.precomputed.total(row) if row.precomputed and _is_whole_type(plan) else None
    if stored is not None:
        return sa.select(stored)
    return row.select(sa.func.count()).where(matches.condition)


def _total(plan: Plan, scope: Scope, count: sa.Select[Any], shown: Expression) -> Expression:
    """A page that isn't full is the last, and tells the total without a second search."""
    if plan.query.paging != "page" or plan.query.ancestors:
        return count.scalar_subquery()
    before = scope.bind(_offset, sa.BigInteger)
    is_short = shown < scope.bind(lambda call: call.query.page_size, sa.BigInteger)
    is_last = sa.and_(is_short, sa.or_(shown > 0, before == 0))
    return sa.case((is_last, before + shown), else_=count.scalar_subquery())


def _facets(plan: Plan, scope: Scope, variant: Variant) -> dict[str, Output]:
    found = {}
    for facet in plan.facets:
        matches = _matches(plan, scope, variant)
        with quoting("facet", facet.entry.text):
            found[facet.entry.text] = Facet(matches.row, matches.condition, matches.key).output(
                facet
            )
    return found


def _requested_id(scope: Scope) -> Expression:
    return scope.bind(lambda call: call.id, sa.Text)


def _owner_key(plan: Plan, scope: Scope, relation: Relation) -> list[Expression]:
    owner = scope.open(plan.endpoint.type)
    owner.admitted.append(is_addressed(owner, _requested_id(scope)))
    return [owner.select(column).scalar_subquery() for column in relation.local_in(owner.table)]


def _owner(plan: Plan, scope: Scope) -> Expression:
    """For a collection: NULL if its owner is unknown, 0 if it is hidden, else 1."""
    if plan.endpoint.collection is None:
        return sa.literal_column("1")
    type_ = plan.endpoint.type
    owner = Row(scope, type_, scope.table(type_.source))
    state = sa.case((scope.visibility(owner), 1), else_=0)
    select = owner.select(state).where(owner.exists, is_addressed(owner, _requested_id(scope)))
    return select.scalar_subquery()


def _is_no_member(row: Row, relation: Relation, key: Sequence[Expression]) -> Expression:
    remote, through = relation.remote_in(row.table), relation.through
    if through is None:
        return joins(key, remote, relation.owned).is_not(True)
    link = row.scope.table(through.source)
    pair = (refers(through.local_in(link), key), refers(through.remote_in(link), remote))
    return ~sa.exists().where(*pair).correlate_except(link)


def _with_ancestors(plan: Plan, row: Row, chosen: sa.Select[Any]) -> tuple[Page, Expression]:
    """The page topped up with the ancestors of its rows, and whether a row is a match."""
    scope, type_ = row.scope, row.type
    up = type_.get(plan.query.ancestors or "").relation
    assert up is not None
    ends = (row.c[up.remote].label("own"), row.c[up.local].label("above"))
    found = chosen.with_only_columns(*ends).cte()
    lineage = sa.select(found.c.own, found.c.above).cte(recursive=True)
    parent = scope.open(type_)
    step = parent.select(parent.c[up.remote], parent.c[up.local]).correlate(None)
    goes_on = rarely(lineage.c.above.is_not(None))
    lineage = lineage.union(step.where(goes_on, parent.c[up.remote] == lineage.c.above))

    listed = scope.open(type_)
    keys = ordering.sort_keys(listed, plan, (), listed.key)
    select = listed.select(*listed.c).where(listed.c[up.remote].in_(sa.select(lineage.c.own)))
    page = Page(listed, select.order_by(*(key.clause for key in keys)))
    return page, page.row.c[up.remote].in_(sa.select(found.c.own))


def _link(plan: Plan, field: PlannedField, index: int) -> Link:
    types = [plan.endpoint.item_type]
    types += [prop.relation.target for prop in field.path if prop.relation]
    prop, name = field.path[-1], ".".join(field.name)
    if prop.kind is Kind.REFERENCE:
        return Link(name, index, types[-1].name, None)
    return Link(name, index, types[-2].name, prop.name)
