"""Pyramid's request, with what Gist adds to it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pyramid.request

from gist.caller import ANONYMOUS, Caller
from gist.errors import ApiError
from gist.query.parameters import parse_query_string
from gist.schema.types import Type
from gist.service import Service

if TYPE_CHECKING:
    from functools import cached_property as reify
else:
    from pyramid.decorator import reify


class Request(pyramid.request.Request):
    """A Pyramid request with what Gist adds to it."""

    @reify
    def gist(self) -> Service:
        service: Service = self.registry.gist
        return service

    @reify
    def caller(self) -> Caller:
        """Who is signed in. Without anyone, reading this raises a 401."""
        return find_caller(self)

    @reify
    def parameters(self) -> dict[str, list[str]]:
        """The query string, decoded. Unlike `GET`, it answers bad UTF-8 and NUL with a 400."""
        return parse_query_string(self.environ.get("QUERY_STRING", ""))


def unauthorized(request: Request) -> ApiError:
    if request.gist.embedded:
        return ApiError(401, "Sign in first.")  # How to do so is the application's own affair.
    # A challenge makes a browser open its own dialog, which a script's call must not do.
    scripted = "HTTP_X_REQUESTED_WITH" in request.environ
    challenge = {} if scripted else {"WWW-Authenticate": 'Basic realm="Gist", charset="UTF-8"'}
    return ApiError(401, "Sign in with a valid user name and password.", headers=challenge)


def find_caller(request: Request) -> Caller:
    """The caller that the security policy admits. An application without one admits everyone."""
    service = request.gist
    identity = request.identity
    if not service.embedded:
        if isinstance(identity, Caller):
            return identity
        # Asking the policy again would have it check a wrong password again.
        if identity is None:
            raise unauthorized(request)
    user = request.authenticated_userid
    # Relations lead from any type to others, so the permission is for the API as a whole.
    if not request.has_permission(service.settings.permission, request.root):
        if user is None:
            raise unauthorized(request)
        raise ApiError(403, f"You lack the permission `{service.settings.permission}`.")
    if isinstance(identity, Caller):
        return identity
    return ANONYMOUS if user is None else Caller(str(user), str(user))


def find_reader(request: Request, type_: Type | None = None) -> Caller:
    """The caller or, on a public server and without credentials, the anonymous one."""
    if type_ and type_.sign_in:
        return request.caller
    try:
        return request.caller
    except ApiError as error:
        sent_credentials = request.environ.get("HTTP_AUTHORIZATION")
        if error.status == 401 and request.gist.settings.public and not sent_credentials:
            return ANONYMOUS
        raise
