"""`describe=true`: what a request would do, without running it."""

from __future__ import annotations

from typing import Any

from gist.caller import Caller
from gist.errors import ApiError, UnknownName
from gist.pipeline import Pipeline
from gist.query.endpoint import Endpoint
from gist.query.fields import LINKS
from gist.query.grammar import check_values
from gist.query.plan import Plan, plan
from gist.schema.query import Query
from gist.traversal.request import Request

_SEES_SQL = "F_METADATA_EXPORT"


def describe(request: Request, caller: Caller, endpoint: Endpoint, query: Query) -> dict[str, Any]:
    pipeline = request.gist.pipeline
    answer: dict[str, Any] = {"status": "ok", "unplanned": _unplanned(query)}
    try:
        planned = plan(endpoint, query, request.gist.grammar, caller.authorities)
        answer["planned"] = _planned(planned)
        check_values(query.filters)
        sql = _sql(pipeline, request, caller, endpoint, query)
    except ApiError as error:
        if error.status >= 500:
            raise
        answer["status"] = "validation-failed"
        if isinstance(error, UnknownName):  # also one in a transformer's arguments
            answer = {"status": "planning-failed", "unplanned": answer["unplanned"]}
        return {**answer, "error": {"type": type(error).__name__, "message": error.message}}
    return {**answer, "hql": sql} if caller.has(_SEES_SQL) else answer


def _unplanned(query: Query) -> dict[str, Any]:
    ours = {
        "where": [entry.text for entry in query.filters if entry.literal],
        "facets": [entry.text for entry in query.facets],
    }
    return {
        "fields": [entry.text for entry in query.fields],
        "filters": [entry.text for entry in query.filters if not entry.literal],
        "orders": [entry.text for entry in query.order],
        **{name: entries for name, entries in ours.items() if entries},
    }


def _planned(planned: Plan) -> dict[str, Any]:
    summary = [".".join(field.name) for field in planned.fields if field.form != "link"]
    if any(field.linked for field in planned.fields):
        summary.append(LINKS)
    fields = [
        {
            "name": ".".join(field.name),
            "path": ".".join(prop.name for prop in field.path),
            "transformer": field.transformer and field.transformer.transformer.names[0],
        }
        for field in planned.fields
    ]
    orders = [order.entry.text for order in planned.order]
    return {**_unplanned(planned.query), "fields": fields, "orders": orders, "summary": summary}


def _sql(
    pipeline: Pipeline, request: Request, caller: Caller, endpoint: Endpoint, query: Query
) -> dict[str, Any]:
    # Which index is chosen tells how many objects match, hidden ones included.
    narrowed = caller.is_superuser
    prepared, call = pipeline.prepare(request, caller, endpoint, query, narrowed=narrowed)
    bound = prepared.statement.parameters(call)
    named = bound.items() if isinstance(bound, dict) else enumerate(bound, start=1)
    parameters = {str(name): _plain(value) for name, value in named}
    sql = {"fetch": prepared.statement.sql, "parameters": parameters}
    return sql if prepared.count is None else {**sql, "count": prepared.count}


def _plain(value: Any) -> Any:
    return value if isinstance(value, str | int | float | list | None) else str(value)
