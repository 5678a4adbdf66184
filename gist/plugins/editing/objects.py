"""Create, replace, patch, delete and validate one object."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace as with_changes
from typing import Any

import colander
from pyramid.response import Response

from gist import (
    ApiError,
    ObjectResource,
    Parameters,
    Request,
    Resource,
    TypeResource,
    parameter,
    parse_boolean,
    suggestion,
)
from gist.plugins.editing import reports
from gist.plugins.editing.edit import an_object, edit_object, editable, new_id, run_edit
from gist.plugins.editing.json_patch import patched, read_patch
from gist.plugins.editing.saving import create_object, takes_groups, update_object
from gist.plugins.editing.stored import Stored
from gist.plugins.types import (
    EDIT,
    Batch,
    Children,
    Code,
    NotStored,
    Record,
    Shape,
    Strategy,
    shape_of,
    store_records,
)

_DELETE = with_changes(EDIT, strategy=Strategy.DELETE)
_UNREAD = object()
_REPORT_MODES = ("ERRORS_NOT_OWNER", "ERRORS", "FULL", "DEBUG")


class Options(colander.MappingSchema):
    skipSharing = parameter(parse_boolean, False, "Leave the sharing as it is.")
    skipTranslation = parameter(parse_boolean, False, "Leave the translations as they are.")
    importReportMode = parameter(_REPORT_MODES, _REPORT_MODES[0])


def create(context: TypeResource, request: Request, body: Callable[[], Any]) -> Response:
    """Create an object."""
    shape, data = editable(context.type), an_object(body())
    data = {**data, "id": data.get("id") or new_id(), "translations": None}
    uid = str(data["id"])
    try:
        run_edit(request, lambda change: create_object(change, shape, data))
    except NotStored as error:
        return reports.conflict(shape, uid[:100], error)
    return reports.created(request, context.type.name, shape, uid)


def replace(context: ObjectResource, parameters: Parameters, body: Callable[[], Any]) -> Response:
    """Replace an object. What the body leaves out is cleared."""
    shape, skipped = editable(context.type), _skipped(parameters)
    given = {name: value for name, value in an_object(body()).items() if name not in skipped}
    authorities = context.request.caller.authorities
    # What the caller can't read, they can't be expected to send back.
    cleared = [
        name
        for name in _cleared_unless_given(shape)
        if name not in skipped and not context.type.lacking(name, authorities)
    ]

    def work(stored: Stored) -> None:
        before = stored.document(name for name in (*cleared, *given) if name in shape.fields)
        # The write path compares collections itself, so they are not read here.
        before |= {name: _UNREAD for name in (*cleared, *given) if name not in shape.fields}
        update_object(stored, before, given)

    return _updated(context, shape, work)


def patch(context: ObjectResource, parameters: Parameters, body: Callable[[], Any]) -> Response:
    """Change an object by a JSON Patch."""
    shape, skipped = editable(context.type), _skipped(parameters)
    operations = read_patch(body(), context.request.gist.settings.limits)
    operations = [each for each in operations if each.path[0] not in skipped]
    names = list(dict.fromkeys(each.path[0] for each in operations))
    inverses = [name for name in names if name in shape.inverses and not takes_groups(shape, name)]

    def work(stored: Stored) -> None:
        before = stored.document(names)
        after = patched(before, operations)
        if after.get("id") != before.get("id"):
            raise reports.refused(shape, (Code.MALFORMED_ID, "the id can't be changed", "id"))
        for name in inverses if parameters["importReportMode"] == _REPORT_MODES[0] else ():
            if _ids(after.get(name)) != _ids(before[name]):
                message = f"`{name}` belongs to the other side; change it at /{name} or there"
                raise reports.refused(shape, (Code.NOT_OWNER, message, name))
        # The write path keeps what a part doesn't mention, so a removal inside it must say null.
        inside = (each.path for each in operations if each.op == "remove" and len(each.path) == 2)
        for name, member in inside:
            if any(held.name == name for held in shape.embedded) and type(after.get(name)) is dict:
                after[name].setdefault(member, None)
        update_object(stored, before, after)

    return _updated(context, shape, work)


def delete(context: ObjectResource) -> Response:
    """Delete an object, unless something still uses it."""
    shape = editable(context.type)
    record = Record(shape.name, {"id": context.id})
    try:
        edit_object(context, lambda stored: store_records(stored.change, [record], _DELETE))
    except NotStored as error:
        return reports.conflict(shape, context.id, error, "WARNING")
    return reports.message(200, reports.object_report(shape, context.id))


def validate(context: Resource, request: Request, body: Callable[[], Any]) -> Any:
    """Check an object's own values. Nothing is stored, or compared with what is."""
    types, name = request.gist.types, context.__name__
    known = {type_.singular: type_ for type_ in types.values()} | dict(types)
    if name not in known:
        raise ApiError(404, f"There is no type `{name}`.{suggestion(name, known)}")
    shape = editable(known[name])
    with closing(Batch(request.gist, EDIT)) as batch:
        batch.add(Record(shape.name, an_object(body())))
    if not batch.report.refused:
        return reports.message(200)
    errors = reports.error_reports(batch.report.refusals)
    report = {"responseType": "ErrorReportsWebMessageResponse", "errorReports": errors}
    return reports.message(400, report, NotStored(batch.report))


def _updated(context: ObjectResource, shape: Shape, work: Callable[[Stored], None]) -> Response:
    try:
        edit_object(context, work)
    except NotStored as error:
        return reports.conflict(shape, context.id, error)
    return reports.message(200, reports.object_report(shape, context.id))


def _skipped(parameters: Parameters) -> set[str]:
    sharing = {"sharing"} if parameters["skipSharing"] else set()
    return sharing | ({"translations"} if parameters["skipTranslation"] else set())


def _cleared_unless_given(shape: Shape) -> list[str]:
    """As in an import, sharing stays, and so does a relation that either side may state."""
    either_side = [
        name
        for name, held in shape.collections.items()
        if isinstance(held, Children) and not shape_of(held.target).is_link_object
    ]
    staying = {"id", "sharing", *either_side, shape.holder and shape.holder.name}
    return [name for name in (*shape.fields, *shape.collections) if name not in staying]


def _ids(members: Any) -> Any:
    if not isinstance(members, list):
        return members or []
    return sorted(str(m.get("id", m)) if isinstance(m, dict) else str(m) for m in members)
