"""DHIS2's answers to an edit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from pyramid.response import Response

from gist import ApiError, Request, json_response, respond
from gist.plugins.types import Code, NotStored, Place, Refusal, Report, Shape, java_class

Json = dict[str, Any]


def refused(shape: Shape, *faults: tuple[Code, str, str | None]) -> NotStored:
    """For a fault that a route finds itself, so that it is answered as the write path's are."""
    report = Report()
    for fault in faults:
        report.refuse(Refusal(shape.name, Place("the request"), None, *fault))
    return NotStored(report)


def message(
    status: int,
    response: Json | None = None,
    error: ApiError | None = None,
    *,
    level: str = "ERROR",
    code: str | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    body = {
        "httpStatus": HTTPStatus(status).phrase,
        "httpStatusCode": status,
        "status": "OK" if status < 400 else level,
        "message": error and error.message,
        "errorCode": code,
        "response": response,
    }
    return json_response({k: v for k, v in body.items() if v is not None}, status, headers=headers)


def no_content(status: int = 204) -> Response:
    response = respond(b"", status)
    response.content_type = None
    if status == 204:
        response.content_length = None
    return response


def error_reports(refusals: Iterable[Refusal]) -> list[Json]:
    return [
        {
            "message": f"{each.message[0].upper()}{each.message[1:]}.",
            "mainKlass": java_class(each.type_name),
            "errorCode": each.code,
            "errorProperties": [each.property] if each.property else [],
            **({"errorProperty": each.property} if each.property else {}),
            **({"mainId": each.uid} if each.uid else {}),
        }
        for each in refusals
    ]


def object_report(shape: Shape, uid: str, refusals: Iterable[Refusal] = ()) -> Json:
    return {
        "responseType": "ObjectReportWebMessageResponse",
        "klass": java_class(shape.name),
        "uid": uid,
        "errorReports": error_reports(refusals),
    }


def created(request: Request, served_as: str, shape: Shape, uid: str) -> Response:
    place = f"{request.application_url}{request.gist.prefix}/api/{served_as}/{quote(uid, safe='')}"
    return message(201, object_report(shape, uid), headers={"Location": place})


def conflict(shape: Shape, uid: str, error: NotStored, level: str = "ERROR") -> Response:
    return message(409, object_report(shape, uid, error.report.refusals), error, level=level)


def stats(updated: int = 0, deleted: int = 0, ignored: int = 0) -> Json:
    counts = {"created": 0, "updated": updated, "deleted": deleted, "ignored": ignored}
    return {**counts, "total": sum(counts.values())}


def type_report(type_name: str, counts: Json, failed: Sequence[tuple[str, list[Json]]]) -> Json:
    """`failed` has the id and the error reports of each object that was refused."""
    klass = java_class(type_name)
    reports = [
        {"klass": klass, "index": index, "uid": uid, "errorReports": errors}
        for index, (uid, errors) in enumerate(failed)
    ]
    return {"klass": klass, "stats": counts, "objectReports": reports}
