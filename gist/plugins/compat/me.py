"""`/api/me` and `/api/userSettings`."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import msgspec
import sqlalchemy as sa
from pyramid.response import Response

from gist import (
    ApiError,
    Caller,
    Endpoint,
    Kind,
    Output,
    Parameters,
    Property,
    Request,
    Resource,
    Row,
    Service,
    Type,
    json_response,
    parameter,
    respond,
)
from gist.plugins.compat.dhis2 import is_metadata
from gist.plugins.compat.plain import Plain
from gist.plugins.compat.selection import project
from gist.plugins.compat.system import KeysSchema, chosen

_DEFAULTS = {"keyUiLocale": "en", "keyDbLocale": "en", "keyAnalysisDisplayProperty": "name"}


class Me(Resource):
    """`/api/me`."""


class UserSettings(Resource):
    def __getitem__(self, name: str) -> Resource:
        return UserSetting(self, name)


class UserSetting(Resource):
    openapi_path = "/api/userSettings/{key}"


class SettingsSchema(KeysSchema):
    user = parameter(description="The username of someone else, for those who may read users.")


def _settings(stored: str) -> dict[str, Any]:
    own = {key: value for key, value in msgspec.json.decode(stored).items() if value is not None}
    return {**_DEFAULTS, "keyDbLocale": own.get("keyUiLocale", "en"), **own}


def _show_settings(row: Row) -> Output:
    return Output(sa.func.coalesce(row.c.settings, "{}"), _settings)


def _show_authorities(row: Row) -> Output:
    held = sorted(row.caller.authorities)
    return Output(sa.literal_column("1"), lambda _: held)


class Profile:
    """The views on the caller."""

    def __init__(self, service: Service, plain: Plain) -> None:
        self._service = service
        self._plain = plain

    @cached_property
    def _own(self) -> Type | None:
        """`users` without its guard. What it refers to, other users too, is guarded as ever."""
        users = self._service.types.get("users")
        if users is None or not is_metadata(users):
            return None
        users = self._plain.mirror(users)
        own = replace(users, guard=None, properties=dict(users.properties))
        own.add(
            Property("authorities", Kind.JSON, show=_show_authorities, stored=False),
            Property("settings", Kind.JSON, show=_show_settings, stored=False),
        )
        # It leads back to the caller, and so needs no guard either.
        if (credentials := own.properties.get("userCredentials")) and credentials.relation:
            own.add(replace(credentials, relation=replace(credentials.relation, target=own)))
        return own

    def me(self, request: Request, caller: Caller, parameters: Parameters) -> Any:
        """The caller, with their authorities and settings. Takes `fields`."""
        if self._own and self._stored_settings("uid", caller.id) is not None:
            return self._plain.show(request, caller, parameters, Endpoint(self._own, caller.id))
        # An application's own user is known only by what its security policy says.
        names = dict.fromkeys(("username", "name", "displayName"), caller.username)
        rights = {"authorities": sorted(caller.authorities), "settings": self._settings(caller)}
        entries, _ = self._plain.grammar.fields(parameters["fields"])
        return json_response(project({"id": caller.id, **names, **rights}, entries))

    def settings(self, caller: Caller, parameters: Parameters) -> Response:
        """The caller's settings, or those named by `key`."""
        return json_response(chosen(parameters, self._asked(caller, parameters)))

    def setting(self, context: UserSetting, caller: Caller, parameters: Parameters) -> Response:
        """One of the caller's settings, as plain text."""
        value = self._asked(caller, parameters).get(context.__name__)
        if value is None:
            raise context.missing(context.__name__)
        text = value.encode() if isinstance(value, str) else msgspec.json.encode(value)
        return respond(text, content_type="text/plain; charset=utf-8")

    def _asked(self, caller: Caller, parameters: Parameters) -> dict[str, Any]:
        if (username := parameters["user"]) in (None, caller.username):
            return self._settings(caller)
        if self._own:
            needed = self._service.types["users"].lacking("settings", caller.authorities)
            if needed:
                raise ApiError(403, f"Reading another's settings needs the authority {needed}.")
        if (stored := self._stored_settings("username", username)) is None:
            raise ApiError(404, f"There is no user `{username}`.")
        return _settings(stored)

    def _settings(self, caller: Caller) -> dict[str, Any]:
        unstored = msgspec.json.encode({"keyUiLocale": caller.locale}).decode()
        return _settings(self._stored_settings("uid", caller.id) or unstored)

    def _stored_settings(self, column: str, value: str) -> str | None:
        """None if no stored user has this value."""
        users = self._own.source if self._own else None
        if not isinstance(users, sa.Table):
            return None
        select = sa.select(sa.func.coalesce(users.c.settings, "{}"))
        with self._service.database.read() as connection:
            stored: str | None = connection.scalar(
                select.where(users.c[column] == value, users.c.present)
            )
        return stored


def authorities(caller: Caller) -> Response:
    """The caller's authorities."""
    return json_response(sorted(caller.authorities))


def dashboard() -> Response:
    """The header bar's counters. Gist has no messages, so none is unread."""
    return json_response({"unreadInterpretations": 0, "unreadMessageConversations": 0})
