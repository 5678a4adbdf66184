"""`/api/metadata`."""

from collections import defaultdict
from functools import partial
from io import BytesIO
from typing import Any

import colander
from pyramid.config import Configurator
from pyramid.response import Response

from gist import (
    ApiError,
    ApiResource,
    Body,
    Caller,
    Parameters,
    Permission,
    Request,
    Resource,
    json_response,
    parameter,
    parse_boolean,
)
from gist.plugins.exchange.export_views import PACKED, ExportSchema, get_metadata
from gist.plugins.exchange.importing import Import
from gist.plugins.exchange.reading.dhis2_formats import CLASS_KEYS
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.types import (
    Counts,
    InputError,
    Refusal,
    Report,
    Rules,
    Strategy,
    TooLargeError,
    java_class,
)

STATS = ("created", "updated", "deleted", "ignored", "total")


class MetadataResource(Resource):
    """`/api/metadata`."""


class _ImportSchema(colander.MappingSchema):
    # An empty value is refused: a script's unset variable must not turn a dry run into an import.
    importStrategy = parameter(list(Strategy), Strategy.CREATE_AND_UPDATE, empty=colander.required)
    atomicMode = parameter(("ALL", "NONE"), "ALL", empty=colander.required)
    importMode = parameter(("COMMIT", "VALIDATE"), "COMMIT", empty=colander.required)
    classKey = parameter(CLASS_KEYS, None, "The body is CSV in this format.")
    firstRowIsHeader = parameter(parse_boolean, True, "Whether a CSV body has headings.")


def includeme(config: Configurator) -> None:
    config.add_gist_resource("metadata", MetadataResource)
    add = partial(
        config.add_gist_view,
        context=MetadataResource,
        permission=Permission.ADMINISTER,
        forbidden="Only a superuser may import or export metadata.",
        default_permission=True,
    )
    add(get_metadata, parameters=ExportSchema)
    for name in PACKED:
        add(get_metadata, context=ApiResource, name=name, parameters=ExportSchema)
    body = Body(form="bytes", missing=b"", media_types=())
    add(post_metadata, method="POST", parameters=_ImportSchema, body=body)


def post_metadata(
    request: Request, caller: Caller, parameters: Parameters, body: bytes
) -> Response:
    """Import metadata."""
    rules = Rules(
        lenient=False,
        match_codes=False,
        older_releases=True,
        resets=True,
        strategy=parameters["importStrategy"],
        atomic=parameters["atomicMode"] == "ALL",
        dry_run=parameters["importMode"] == "VALIDATE",
    )
    limits = request.gist.settings.limits
    options = ReadOptions(
        any_format=bool(parameters["classKey"]),
        class_key=parameters["classKey"],
        header=parameters["firstRowIsHeader"],
        flat=True,
        size_limit=limits.body_size,
        limits=limits,
    )
    try:
        report = Import(request.gist, rules, options, caller).run([("request body", BytesIO(body))])
    except InputError as error:
        if request.content_type.endswith("/csv") and not options.class_key:
            raise ApiError(400, "A CSV body needs `classKey`, such as `DATA_ELEMENT`.") from None
        raise ApiError(413 if isinstance(error, TooLargeError) else 400, str(error)) from None
    answer = _answer(report, rules)
    return json_response(answer, answer["httpStatusCode"])


def _answer(report: Report, rules: Rules) -> dict[str, Any]:
    undone = rules.atomic and bool(report.refused)
    type_reports: list[dict[str, Any]] = [
        {
            "klass": java_class(name),
            "stats": _stats(counts, undone),
            "objectReports": _object_reports([r for r in report.refusals if r.type_name == name]),
        }
        for name, counts in report.counts.items()
        if counts.stated or counts.created or counts.updated or counts.unchanged
    ]
    response: dict[str, Any] = {
        "responseType": "ImportReport",
        "status": "ERROR" if undone else "WARNING" if report.refused else "OK",
        "stats": {name: sum(each["stats"][name] for each in type_reports) for name in STATS},
        "typeReports": type_reports,
    }
    if report.warnings:
        response["warnings"] = [
            f"{cause} ({entry.count})" for cause, entry in report.warnings.items()
        ]
    if not report.refused:
        return {"httpStatus": "OK", "httpStatusCode": 200, "status": "OK", "response": response}
    message = (
        f"Errors: {report.refused}; the import report has the details. First: {report.refusals[0]}."
    )
    conflict = {"httpStatus": "Conflict", "httpStatusCode": 409, "status": "WARNING"}
    return {**conflict, "message": message, "response": response}


def _stats(counts: Counts, undone: bool) -> dict[str, int]:
    # DHIS2 counts every object that existed as updated, changed or not.
    done = (counts.created, counts.updated + counts.unchanged, counts.deleted)
    total = max(counts.stated, sum(done))
    if undone:
        done = (0, 0, 0)
    return dict(zip(STATS, (*done, total - sum(done), total), strict=True))


def _object_reports(refusals: list[Refusal]) -> list[dict[str, Any]]:
    by_object: defaultdict[tuple[int, str, str], list[dict[str, Any]]] = defaultdict(list)
    for refusal in refusals:
        klass = java_class(refusal.type_name)
        error = {"errorCode": refusal.code, "message": refusal.message, "mainKlass": klass}
        named = {"errorProperty": refusal.property} if refusal.property else {}
        by_object[refusal.place.position, refusal.uid or "", klass].append(error | named)
    return [
        {"klass": klass, "index": index, **({"uid": uid} if uid else {}), "errorReports": errors}
        for (index, uid, klass), errors in sorted(by_object.items())
    ]
