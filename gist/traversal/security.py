"""Pyramid's authorization: permissions, principals, and what the resources' ACLs make of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from pyramid.authorization import ACLHelper, Allow, Authenticated, Deny, Everyone
from pyramid.location import lineage
from pyramid.security import Allowed, Denied

from gist.caller import ANONYMOUS, Caller

#: Whom Gist has let in: someone signed in, or whoever a host application gives `gist.permission`.
ADMITTED = "gist.Admitted"
#: Someone who sent no credentials to a server with `gist.public`.
VISITOR = "gist.Visitor"
SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})
_AUTHORITY = "authority:"


class Permission(StrEnum):
    """The permissions that Gist's root resource grants."""

    #: As `READ`, and on a public server also without a sign-in.
    BROWSE = "gist.api.browse"
    READ = "gist.api.read"
    WRITE = "gist.api.write"
    #: For superusers.
    ADMINISTER = "gist.api.administer"


_OURS = frozenset(Permission)
_READS = (Permission.BROWSE, Permission.READ)
_acls = ACLHelper()

#: It names only our own permissions, so it changes nothing for those of a host application.
ROOT_ACL = (
    (Allow, ADMITTED, _READS),
    (Allow, VISITOR, Permission.BROWSE),
    (Allow, Authenticated, Permission.WRITE),
    (Allow, f"{_AUTHORITY}ALL", Permission.ADMINISTER),
    (Deny, Everyone, tuple(Permission)),
)
SIGN_IN_ACL = ((Deny, VISITOR, Permission.BROWSE),)


@dataclass(frozen=True)
class Principals:
    """All that an ACL may call a caller. A superuser holds every authority."""

    caller: Caller
    #: `ADMITTED`, `VISITOR`, or None for a stranger.
    role: str | None

    def __contains__(self, principal: object) -> bool:
        caller = self.caller
        if principal in (Everyone, self.role):
            return True
        if not (caller.id and isinstance(principal, str)):
            return False
        if principal.startswith(_AUTHORITY):
            return caller.has(principal.removeprefix(_AUTHORITY))
        return principal == Authenticated or principal in caller.principals


def evaluate(context: object, principals: Principals, permission: str) -> Any:
    """Pyramid's rule. But where no ACL speaks of a plugin's permissions, they mean "signed in"."""
    found = _acls.permits(context, principals, permission)
    if found or permission in _OURS or not principals.caller.id or _has_own_acl(context):
        return found
    return Allowed("signed in")


def is_plain_read(context: Any, principals: Principals, permission: str) -> bool:
    """A quick yes for the commonest case of `evaluate`: a read that only the root's ACL decides.

    On the way up there may be `SIGN_IN_ACL`, which denies only visitors.
    """
    if principals.role != ADMITTED or permission not in _READS:
        return False
    while context is not None and getattr(context, "__acl__", SIGN_IN_ACL) is SIGN_IN_ACL:
        context = getattr(context, "__parent__", None)
    return context is not None and context.__acl__ is ROOT_ACL


def _has_own_acl(context: object) -> bool:
    acls = (getattr(resource, "__acl__", None) for resource in lineage(context))
    return not all(_is_ours(acl() if callable(acl) else acl) for acl in acls if acl is not None)


def _is_ours(acl: Iterable[tuple[str, str, Any]]) -> bool:
    """Whether it has entries, and each names nothing but members of `Permission`."""
    named = [[granted] if isinstance(granted, str) else list(granted) for *_, granted in acl]
    return bool(named) and all(each and _OURS.issuperset(each) for each in named)


def acl_permits(caller: Caller | None, context: object, permission: str) -> Any:
    """For a security policy's `permits`: what the ACLs of a resource and its parents allow."""
    if caller:
        return evaluate(context, Principals(caller, ADMITTED), permission)
    # Our resources know their request. A host application's own are left to its ACLs.
    request = getattr(context, "request", None) if _is_below_our_root(context) else None
    if request and request.method not in SAFE_METHODS:
        return Denied("an anonymous caller never writes")
    return evaluate(context, Principals(ANONYMOUS, None), permission)


def _is_below_our_root(context: object) -> bool:
    return any(getattr(resource, "__acl__", None) is ROOT_ACL for resource in lineage(context))
