"""Who is asking."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from gist.errors import ApiError

if TYPE_CHECKING:
    from gist.schema.types import Type
    from gist.service import Request


@dataclass(frozen=True)
class Caller:
    """A user and their rights. A security policy may return one as the request's identity."""

    id: str
    username: str = ""
    groups: frozenset[str] = frozenset()
    authorities: frozenset[str] = frozenset()
    locale: str | None = None

    @property
    def is_superuser(self) -> bool:
        return "ALL" in self.authorities

    def has(self, *authorities: str) -> bool:
        """Whether the caller holds any of these authorities. A superuser holds them all."""
        return self.is_superuser or not self.authorities.isdisjoint(authorities)

    @cached_property
    def principals(self) -> tuple[str, ...]:
        """Everyone that a grant to this caller may name: `user:{id}` and each `group:{id}`."""
        return (f"user:{self.id}", *(f"group:{group}" for group in sorted(self.groups)))


ANONYMOUS = Caller("")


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
