"""`/api/{type}/{id}/history`, `/api/{type}/changes` and `/api/revisions`."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import colander
from pyramid.config import Configurator

from gist import (
    ApiError,
    ApiResource,
    Caller,
    ObjectResource,
    Page,
    Paging,
    Parameters,
    Permission,
    Service,
    Type,
    TypeResource,
    parameter,
    parse_boolean,
    parse_instant,
)
from gist.plugins.history.entries import Listing, Window, find_object, list_changes, list_revisions
from gist.plugins.history.moments import BEGINNING, NEVER
from gist.plugins.history.past import Past
from gist.plugins.history.tables import versions

_PAGING = Paging(members=("page", "pageSize", "total", "pageCount", "prevPage", "nextPage"))
_CURSOR = re.compile(r"([0-9a-f]{1,15})-(.*)", re.DOTALL)


def _position(text: str) -> tuple[int, str]:
    if match := _CURSOR.fullmatch(text):
        return int(match[1], 16), match[2]
    raise ValueError("must be empty or come from a `nextPage`")


class _Schema(colander.MappingSchema):
    lazy = True

    since = parameter(parse_instant, None, "Only what happened after this instant.")
    until = parameter(parse_instant, None, "Only what happened up to this instant.")
    cursor = parameter(_position, None, "Empty, to page by cursor.")
    total = parameter(parse_boolean, False, "Count all matches.")


class Lists:
    """The views, and the statements that they have compiled so far."""

    def __init__(self, service: Service, past: Past) -> None:
        self._past = past
        remembered = lru_cache(service.settings.plan_cache)
        self._changes = remembered(partial(list_changes, service))
        self._object = remembered(partial(find_object, service))
        self._revisions = remembered(partial(list_revisions, service))

    def add_to(self, config: Configurator) -> None:
        add = partial(
            config.add_gist_view, parameters=_Schema, paging=_PAGING, default_permission=True
        )
        add(self.history, ObjectResource, "history")
        add(self.changes, TypeResource, "changes")
        refusal = "Only a superuser may list the revisions."
        add(
            self.revisions,
            ApiResource,
            "revisions",
            permission=Permission.ADMINISTER,
            forbidden=refusal,
        )

    def history(
        self, context: ObjectResource, caller: Caller, parameters: Parameters, page: Page
    ) -> dict[str, Any]:
        """An object's changes, newest first."""
        type_ = context.type
        _require_history(type_)
        window = self._window(caller, parameters, context.id)
        if self._object(type_, caller.authorities).one(window) is None:
            message = f"No {type_.singular} with id `{context.id}` could be found."
            raise ApiError(404, message, "E1005")
        listing = self._changes(type_, caller.authorities, True)
        return _read("history", listing, window, parameters, page, newest_first=True)

    def changes(
        self, context: TypeResource, caller: Caller, parameters: Parameters, page: Page
    ) -> dict[str, Any]:
        """What was created, changed and deleted, oldest first."""
        _require_history(context.type)
        listing = self._changes(context.type, caller.authorities, False)
        window = self._window(caller, parameters)
        return _read("changes", listing, window, parameters, page, newest_first=False)

    def revisions(self, caller: Caller, parameters: Parameters, page: Page) -> dict[str, Any]:
        """The revisions, newest first. For superusers."""
        window = self._window(caller, parameters)
        return _read("revisions", self._revisions(), window, parameters, page, newest_first=True)

    def _window(self, caller: Caller, parameters: Parameters, id_: str | None = None) -> Window:
        """What leads from the state as of `since` to the state as of `until`."""
        since, until = parameters["since"], parameters["until"]
        if since and until and since > until:
            raise ApiError(400, "`since` must not be after `until`.")
        first = self._past.moment(since) if since else BEGINNING
        return Window(caller, id_, first, self._past.moment(until) if until else NEVER)


def _read(
    name: str,
    listing: Listing,
    window: Window,
    parameters: Parameters,
    page: Page,
    *,
    newest_first: bool,
) -> dict[str, Any]:
    part, by_cursor = replace(window, offset=page.offset, limit=page.size), "cursor" in parameters
    if by_cursor and page.number != 1:
        raise ApiError(400, "Give either `cursor` or `page`.")
    if position := parameters["cursor"]:
        moment, id_ = position
        if newest_first:
            part = replace(part, until=min(part.until, moment - 1))
        elif moment > part.since:
            part = replace(part, since=moment, after=id_)
    rows = listing.rows(part)
    entries = [listing.show(row) for row in rows]
    total = listing.count(window) if parameters["total"] else None
    cursor = None
    if by_cursor:
        goes_on = rows and (total is None or total > page.size)
        cursor = f"{rows[-1][0]:x}-{entries[-1].get('id', '')}" if goes_on else ""
    return {"pager": page.pager(len(rows), total, cursor), name: entries}


def _require_history(type_: Type) -> None:
    if type_.source not in versions:
        raise ApiError(400, f"There is no list of changes for {type_.name}.")
