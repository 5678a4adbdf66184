"""Signing in and out with a cookie."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import msgspec
from pyramid.response import Response

from gist import ApiError, Body, Request, Resource, check_json_depth, json_response
from gist.plugins.accounts.directory import Directory
from gist.plugins.accounts.keys import close_session, open_session
from gist.plugins.accounts.policy import COOKIE, Policy, refuse_foreign, session_key
from gist.plugins.accounts.tables import sessions
from gist.plugins.types import now

CREDENTIALS = Body(form="bytes", missing=b"", media_types=(), max_size=16 * 1024)


class Auth(Resource):
    """`/api/auth`."""


class Security(Resource):
    """`/dhis-web-commons-security`, where the apps' header bar signs out."""


class _Credentials(msgspec.Struct):
    username: str
    password: str


@dataclass(frozen=True)
class Sessions:
    directory: Directory
    policy: Policy
    lifetime: timedelta
    same_site: str

    def login(self, request: Request, body: bytes) -> Response:
        """Sign in with `{"username", "password"}`, and get a session cookie."""
        refuse_foreign(request)
        given = _credentials(request, body)
        account = self.policy.sign_in(request, given.username, given.password)
        if account is None:
            raise ApiError(401, "The user name or the password is wrong.")
        self._close(request)
        expires = now() + self.lifetime
        key = request.gist.database.write(
            partial(open_session, user_pk=account.pk, expires=expires)
        )
        response = json_response({"loginStatus": "SUCCESS", "redirectUrl": _home(request)})
        return self._with_cookie(request, response, key, self.lifetime)

    def logout(self, request: Request) -> Response:
        """End the session of the request's cookie."""
        refuse_foreign(request)
        self._close(request)
        return self._with_cookie(request, Response(status=204), "", timedelta())

    def logout_and_leave(self, request: Request) -> Response:
        """End the session, and go to the front page."""
        response = self.logout(request)
        response.status_int, response.location = 303, _home(request)
        return response

    def _close(self, request: Request) -> None:
        key = session_key(request)
        # A made-up cookie must not be a stranger's way to take the write lock.
        if key and self.directory.by_key(sessions, key):
            request.gist.database.write(partial(close_session, key=key))
            self.directory.forget()

    def _with_cookie(
        self, request: Request, response: Response, key: str, lifetime: timedelta
    ) -> Response:
        response.set_cookie(
            COOKIE,
            key,
            max_age=lifetime,
            path=_home(request),
            httponly=True,
            samesite=self.same_site,
            secure=request.scheme == "https" or self.same_site == "None",
        )
        return response


def _home(request: Request) -> str:
    return f"{request.script_name}{request.gist.prefix}/"


def _credentials(request: Request, body: bytes) -> _Credentials:
    check_json_depth(body, request.gist.settings.limits)
    try:
        return msgspec.json.decode(body, type=_Credentials)
    except ValueError:
        raise ApiError(
            400, "Send a JSON object with the texts `username` and `password`."
        ) from None
