"""`/api/{type}/{id}/history`, `/api/{type}/changes` and `/api/revisions`."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

import msgspec
from pyramid.response import Response

from gist import (
    ApiError,
    ApiResource,
    ObjectResource,
    Request,
    Service,
    Type,
    TypeResource,
    parse_instant,
    respond,
    too_large,
)
from gist.plugins.history.entries import Window, find_object, list_changes, list_revisions
from gist.plugins.history.moments import BEGINNING, NEVER
from gist.plugins.history.paging import parameter, read_page
from gist.plugins.history.past import Past
from gist.plugins.history.tables import versions

_PARAMETERS = {
    "since": "string",
    "until": "string",
    "page": "integer",
    "pageSize": "integer",
    "cursor": "string",
    "total": "boolean",
}


def _documented(view: Any) -> Any:
    given = [{"name": k, "in": "query", "schema": {"type": v}} for k, v in _PARAMETERS.items()]
    view.openapi = {"parameters": given}
    return view


class Lists:
    """The views, and the statements that they have compiled so far."""

    def __init__(self, service: Service, past: Past) -> None:
        self._past = past
        self._limits = service.settings.limits
        remembered = lru_cache(service.settings.plan_cache)
        self._changes = remembered(partial(list_changes, service))
        self._object = remembered(partial(find_object, service))
        self._revisions = remembered(partial(list_revisions, service))

    @_documented
    def history(self, context: ObjectResource, request: Request) -> Response:
        """An object's changes, newest first."""
        type_, authorities = context.type, request.caller.authorities
        _require_history(type_)
        window = self._window(request, context.id)
        if self._object(type_, authorities).one(window) is None:
            message = f"No {type_.singular} with id `{context.id}` could be found."
            raise ApiError(404, message, "E1005")
        listing, path = self._changes(type_, authorities, True), (type_.name, context.id, "history")
        pager, entries = read_page(request, path, listing, window, newest_first=True)
        return self._answer({"pager": pager, "history": entries})

    @_documented
    def changes(self, context: TypeResource, request: Request) -> Response:
        """What was created, changed and deleted, oldest first."""
        type_, authorities = context.type, request.caller.authorities
        _require_history(type_)
        listing, path = self._changes(type_, authorities, False), (type_.name, "changes")
        window = self._window(request)
        pager, entries = read_page(request, path, listing, window, newest_first=False)
        return self._answer({"pager": pager, "changes": entries})

    @_documented
    def revisions(self, _: ApiResource, request: Request) -> Response:
        """The revisions, newest first. For superusers."""
        if not request.caller.is_superuser:
            raise ApiError(403, "Only a superuser may list the revisions.")
        listing, window = self._revisions(), self._window(request)
        pager, entries = read_page(request, ("revisions",), listing, window, newest_first=True)
        return self._answer({"pager": pager, "revisions": entries})

    def _window(self, request: Request, id_: str | None = None) -> Window:
        """What leads from the state as of `since` to the state as of `until`."""
        since, until = (parameter(request, name, parse_instant) for name in ("since", "until"))
        if since and until and since > until:
            raise ApiError(400, "`since` must not be after `until`.")
        first = self._past.moment(since) if since else BEGINNING
        return Window(request.caller, id_, first, self._past.moment(until) if until else NEVER)

    def _answer(self, answer: dict[str, Any]) -> Response:
        body = msgspec.json.encode(answer)
        if len(body) > self._limits.response_size:
            raise too_large(self._limits)
        return respond(body)


def _require_history(type_: Type) -> None:
    if type_.source not in versions:
        raise ApiError(400, f"There is no list of changes for {type_.name}.")
