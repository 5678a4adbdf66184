"""`/api/{type}/{id}/{collection}`, and one member below it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyramid.response import Response

from gist import ApiError, FieldResource, MemberResource, Request, suggestion
from gist.plugins.editing import reports
from gist.plugins.editing.edit import an_object, edit_object, editable
from gist.plugins.editing.memberships import Membership, Outcome, ids_in
from gist.plugins.editing.unsupported import refuse_action
from gist.plugins.types import NotStored, UserRole, shape_of

WHOLE = "identifiableObjects"


def change_many(context: FieldResource, request: Request, body: Callable[[], Any]) -> Response:
    """Add to a collection and remove from it (POST), replace it (PUT), or remove (DELETE)."""
    target = _target(context)
    given = an_object(body())
    listed, additions, deletions = (
        ids_in(given.get(name), name) for name in (WHOLE, "additions", "deletions")
    )
    if request.method == "PUT":
        if WHOLE not in given:
            raise ApiError(400, f"The body needs `{WHOLE}`, which replaces the members.")
        return _answer(context, target, lambda members: members.replace(listed), adds=True)
    if request.method == "DELETE":
        additions, deletions = [], listed
    else:
        additions = list(dict.fromkeys(additions + listed))
    return _answer(
        context, target, lambda members: members.change(additions, deletions), bool(additions)
    )


def change_one(context: MemberResource, request: Request) -> Response:
    """Add one member to a collection (POST), or remove it (DELETE)."""
    field, ids, adds = context.field, [context.__name__], request.method == "POST"
    asked = (ids, []) if adds else ([], ids)
    response = _answer(field, _target(field), lambda members: members.change(*asked), adds)
    gives_role = adds and (field.type.name, field.__name__) == (UserRole.plural, "users")
    return reports.no_content() if gives_role and response.status_code == 200 else response


def _target(context: FieldResource) -> str:
    shape, name = editable(context.type), context.__name__
    refuse_action(shape.name, name)
    if name not in context.type.properties:
        hint = suggestion(name, context.type.properties)
        raise ApiError(404, f"{context.type.name} have no property `{name}`.{hint}")
    owned = shape.collections.get(name)
    target = owned.target if owned else shape.inverses.get(name)
    if target is None or shape_of(target).is_link_object:
        raise ApiError(409, f"`{name}` is no collection of objects with ids. Change it by PATCH.")
    return target


def _answer(
    context: FieldResource, target: str, work: Callable[[Membership], Outcome], adds: bool
) -> Response:
    kind = {"responseType": "TypeReportWebMessageResponse"}
    try:
        done = edit_object(context, lambda stored: work(Membership(stored, context.__name__)))
    except NotStored as error:
        code, refusals = "E1108" if adds else "E1109", error.report.refusals
        failed = [
            (each.uid or context.id, [report | {"errorCode": code}])
            for each, report in zip(refusals, reports.error_reports(refusals), strict=True)
        ]
        report = reports.type_report(target, reports.stats(ignored=len(failed)), failed)
        return reports.message(409, kind | report, error, code=code)
    counts = reports.stats(done.added, done.removed, done.ignored)
    return reports.message(200, kind | reports.type_report(target, counts, []))
