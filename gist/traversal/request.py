"""Pyramid's request with what Gist adds to it, and who is behind it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pyramid.request
from pyramid.interfaces import ISecurityPolicy

from gist.caller import ANONYMOUS, Caller
from gist.errors import ApiError
from gist.schema.types import Type
from gist.service import Service
from gist.traversal.parameters import parse_query_string
from gist.traversal.security import (
    ADMITTED,
    SAFE_METHODS,
    VISITOR,
    Permission,
    Principals,
    evaluate,
    is_plain_read,
)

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
        caller = _admit(self)
        if self.method not in SAFE_METHODS and _is_ours(self):
            _admit_writer(self, caller)
        return caller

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


def _is_ours(request: Request) -> bool:
    """A host application's own views may read `request.caller` too."""
    route = request.matched_route
    return not request.gist.embedded or (route is not None and route.name == "gist")


def _admit(request: Request) -> Caller:
    """The caller that the security policy admits. An application without one admits everyone."""
    service = request.gist
    identity = request.identity
    if not service.embedded:
        if isinstance(identity, Caller):
            return identity
        # Asking the policy again would have it check a wrong password again.
        if identity is None:
            raise unauthorized(request)
    _require(request, service.settings.permission)
    if isinstance(identity, Caller):
        return identity
    user = request.authenticated_userid
    return ANONYMOUS if user is None else Caller(str(user), str(user))


def _admit_writer(request: Request, caller: Caller) -> None:
    if not caller.id:
        raise unauthorized(request)
    if permission := request.gist.settings.write_permission:
        _require(request, permission)


def _require(request: Request, permission: str) -> None:
    # Relations lead from any type to others, so the permission is for the API as a whole.
    if not request.has_permission(permission, request.root):
        if request.authenticated_userid is None:
            raise unauthorized(request)
        raise ApiError(403, f"You lack the permission `{permission}`.")


def _principals(request: Request) -> Principals:
    """Only someone who sent no credentials goes on as a visitor or a stranger."""
    try:
        return Principals(
            request.caller if request.method in SAFE_METHODS else _admit(request), ADMITTED
        )
    except ApiError as error:
        if error.status != 401 or request.environ.get("HTTP_AUTHORIZATION"):
            raise
    return Principals(ANONYMOUS, VISITOR if request.gist.settings.public else None)


def find_reader(request: Request, type_: Type | None = None) -> Caller:
    """The caller or, on a public server and without credentials, the anonymous one."""
    found = _principals(request)
    if found.role is None or (found.role == VISITOR and type_ and type_.sign_in):
        raise unauthorized(request)
    return found.caller


def authorize(request: Request, context: object, permission: str, forbidden: str = "") -> Caller:
    """The caller, if they have this permission here. Else a 401, or a 403 that says `forbidden`."""
    safe = request.method in SAFE_METHODS
    found = _principals(request) if safe else Principals(request.caller, ADMITTED)
    if isinstance(permission, Permission) or not request.registry.queryUtility(ISecurityPolicy):
        allowed = is_plain_read(context, found, permission) or evaluate(context, found, permission)
    else:
        allowed = request.has_permission(permission, context)
    if allowed:
        return found.caller
    if not found.caller.id:
        raise unauthorized(request)
    raise ApiError(403, forbidden or f"You lack the permission `{permission}`.")
