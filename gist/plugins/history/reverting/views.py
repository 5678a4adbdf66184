"""`POST /api/revisions/{n}/revert`."""

from __future__ import annotations

import re

import colander
from pyramid.config import Configurator
from pyramid.response import Response

from gist import (
    Caller,
    Parameters,
    Permission,
    Request,
    Resource,
    json_response,
    parameter,
    parse_boolean,
)
from gist.plugins.history.reverting import revert
from gist.plugins.history.reverting.undo import Outcome

_NUMBER = re.compile(r"[0-9]{1,18}")


class Revisions(Resource):
    """`/api/revisions`, when more of the path follows."""

    def __getitem__(self, name: str) -> Resource:
        if not _NUMBER.fullmatch(name):
            raise KeyError(name)
        return Revision(self, name)


class Revision(Resource):
    openapi_path = "/api/revisions/{number}"


class _Schema(colander.MappingSchema):
    # A misspelt or empty parameter must not turn a dry run into a revert.
    refuse_unknown = True

    dryRun = parameter(
        parse_boolean, False, "Only show what would change.", empty=colander.required
    )


def includeme(config: Configurator) -> None:
    config.add_gist_resource("revisions", Revisions)
    config.add_gist_view(
        revert_view,
        Revision,
        "revert",
        method="POST",
        parameters=_Schema,
        permission=Permission.ADMINISTER,
        forbidden="Only a superuser may revert a revision.",
        default_permission=True,
    )


def revert_view(
    context: Revision, request: Request, caller: Caller, parameters: Parameters
) -> Response:
    """Undo a revision, as a new one."""
    number, dry_run = int(context.__name__), parameters["dryRun"]
    outcome = revert(request.gist, number, caller, dry_run=dry_run)
    message = summary(outcome, number, dry_run)
    if outcome.conflict_count:
        refusal = {"httpStatus": "Conflict", "httpStatusCode": 409, "status": "ERROR"}
        message += f" First: {outcome.conflicts[0]['message']}."
        listed = {"total": outcome.conflict_count, "conflicts": outcome.conflicts}
        return json_response({**refusal, "message": message, **listed}, 409)
    head = {"httpStatus": "OK", "httpStatusCode": 200, "status": "OK", "message": message}
    stored = {"revision": outcome.revision} if outcome.revision else {}
    return json_response({**head, **stored, "stats": outcome.stats, "changes": outcome.changes})


def summary(outcome: Outcome, number: int, dry_run: bool) -> str:
    if count := outcome.conflict_count:
        return f"Revision {number} can't be reverted, so nothing was stored. Conflicts: {count:,}."
    if not outcome.stats:
        return f"Revision {number} changed nothing that can be reverted."
    if dry_run:
        return "This was a dry run: nothing was stored."
    return f"Revision {number} is reverted by revision {outcome.revision}."
