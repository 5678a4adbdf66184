"""`/api/metadata`."""

from collections import defaultdict
from collections.abc import Callable
from io import BytesIO
from itertools import chain
from typing import Any

from pyramid.response import Response

from gist import ApiError, Request, Resource, json_response, read_body, respond
from gist.plugins.exchange.exporting import export_metadata
from gist.plugins.exchange.importing import Import
from gist.plugins.exchange.java_classes import java_class
from gist.plugins.exchange.problems import InputError, TooLargeError, quoted
from gist.plugins.exchange.reading.records import ReadOptions
from gist.plugins.exchange.report import Counts, Refusal, Report, Rules, Strategy

STATS = ("created", "updated", "deleted", "ignored", "total")


class MetadataResource(Resource):
    pass


def get_metadata(request: Request) -> Response:
    _require_superuser(request)
    pieces = export_metadata(request.gist, _selection(request))
    # A failure before the first piece can still be answered with its own status.
    return respond(chain([next(pieces)], pieces))


def post_metadata(request: Request) -> Response:
    _require_superuser(request)
    rules = Rules(
        lenient=False,
        match_codes=False,
        strategy=Strategy(_choice(request, "importStrategy", *Strategy)),
        atomic=_choice(request, "atomicMode", "ALL", "NONE") == "ALL",
        dry_run=_choice(request, "importMode", "COMMIT", "VALIDATE") == "VALIDATE",
    )
    options = ReadOptions(allow_csv=False, size_limit=request.gist.settings.limits.body_size)
    body = ("request body", BytesIO(read_body(request)))
    try:
        report = Import(request.gist, rules, options, request.caller.id).run([body])
    except InputError as error:
        raise ApiError(413 if isinstance(error, TooLargeError) else 400, str(error)) from None
    answer = _answer(report, rules)
    return json_response(answer, answer["httpStatusCode"])


def _require_superuser(request: Request) -> None:
    if not request.caller.is_superuser:
        raise ApiError(403, "Only a superuser may import or export metadata.")


def _selection(request: Request) -> Callable[[str], bool]:
    """As in DHIS2, `users=true` asks for only such types, and `users=false` leaves one out."""
    flags = {name: values[0].lower() for name, values in request.parameters.items()}
    only = {name for name, flag in flags.items() if flag == "true" and name in request.gist.types}
    return lambda name: name in only if only else flags.get(name) != "false"


def _choice(request: Request, name: str, *choices: str) -> str:
    given = request.parameters.get(name, choices)[0]
    if given.upper() not in choices:
        raise ApiError(400, f"`{name}` must be one of {', '.join(choices)}, not {quoted(given)}.")
    return given.upper()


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
