"""An object's translations and its sharing, each by itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import colander
from pyramid.response import Response

from gist import (
    ApiError,
    ObjectResource,
    Parameters,
    Request,
    TypeResource,
    parameter,
    parse_boolean,
)
from gist.plugins.editing import reports
from gist.plugins.editing.edit import Json, an_object, edit_object, editable, run_edit
from gist.plugins.editing.json_patch import patched, read_patch
from gist.plugins.editing.memberships import ids_in
from gist.plugins.editing.saving import update_object
from gist.plugins.editing.stored import Stored
from gist.plugins.types import Change, Code, NotStored, Shape, java_class, require_right


class Bulk(colander.MappingSchema):
    atomic = parameter(parse_boolean, False, "Change none unless all can be changed.")


class _Undone(Exception):
    """Undoes an atomic change, with the error reports of each object that failed."""

    def __init__(self, failed: list[tuple[str, list[Json]]]) -> None:
        self.failed = failed


def translate(context: ObjectResource, body: Callable[[], Any]) -> Response:
    """Replace an object's translations."""
    shape, given = editable(context.type), an_object(body()).get("translations")
    if not isinstance(given, list):
        raise ApiError(400, "The body needs a list of `translations`.")
    return _replace_part(context, shape, "translations", given, Code.NOT_TRANSLATABLE, "WARNING")


def share(context: ObjectResource, body: Callable[[], Any]) -> Response:
    """Replace an object's sharing."""
    shape, given = editable(context.type), an_object(body())
    sharing = an_object(given.get("sharing", given), "`sharing`")
    return _replace_part(context, shape, "sharing", sharing, Code.INVALID, "ERROR")


def share_many(
    context: TypeResource, request: Request, parameters: Parameters, body: Callable[[], Any]
) -> Response:
    """Patch the sharing of several objects, as one revision."""
    shape, given, limits = editable(context.type), an_object(body()), request.gist.settings.limits
    if "sharing" not in shape.fields:
        raise ApiError(409, f"{context.type.name} have no sharing.")
    ids = ids_in(given.get(context.type.name, ""), context.type.name)
    operations = read_patch(given.get("patch"), limits)
    if len(ids) * max(len(operations), 1) > limits.list_length:
        raise ApiError(400, f"Objects times operations may be at most {limits.list_length}.")
    if any(operation.path[0] != "sharing" for operation in operations):
        raise ApiError(400, "Each path of this patch must start with `/sharing`.")

    def work(change: Change) -> list[tuple[str, list[Json]]]:
        failed = []
        for uid in ids:
            try:
                with change.connection.begin_nested():
                    require_right(change, shape, "update", uid)
                    stored = Stored.get(change, shape, uid)
                    before = stored.document(["sharing"])
                    update_object(stored, before, patched(before, operations))
            except ApiError as error:
                failed.append((uid, _errors(shape, error)))
        if failed and parameters["atomic"]:
            raise _Undone(failed)
        return failed

    try:
        failed = run_edit(request, work)
        updated = len(ids) - len(failed)
    except _Undone as undone:
        failed, updated = undone.failed, 0
    counts = reports.stats(updated, ignored=len(ids) - updated)
    report = {
        "responseType": "ImportReport",
        "status": "OK" if not failed else "WARNING" if updated else "ERROR",
        "stats": counts,
        "typeReports": [reports.type_report(shape.name, counts, failed)],
    }
    if not failed:
        return reports.message(200, report)
    cause = ApiError(409, f"{len(failed)} of {len(ids)} objects failed; the report says why.")
    return reports.message(409, report, cause, level="WARNING")


def _replace_part(
    context: ObjectResource, shape: Shape, name: str, value: Any, lacking: Code, level: str
) -> Response:
    def work(stored: Stored) -> None:
        if name not in shape.fields:
            raise reports.refused(shape, (lacking, f"this type has no {name}", name))
        update_object(stored, stored.document([name]), {name: value})

    try:
        edit_object(context, work)
    except NotStored as error:
        return reports.conflict(shape, context.id, error, level)
    return reports.no_content()


def _errors(shape: Shape, error: ApiError) -> list[Json]:
    if isinstance(error, NotStored):
        return reports.error_reports(error.report.refusals)
    named = {"mainKlass": java_class(shape.name), "errorCode": error.code or Code.INVALID}
    return [{"message": error.message, **named, "errorProperties": []}]
