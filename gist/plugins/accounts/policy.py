"""The security policy: HTTP Basic, API tokens and the session cookie."""

from __future__ import annotations

import base64
import hashlib
import re
import secrets
from typing import Any

from pyramid.security import Denied

from gist import ApiError, Caller, Request, RootResource, acl_permits, is_cross_site
from gist.plugins.accounts.directory import Account, Directory
from gist.plugins.accounts.passwords import verify
from gist.plugins.accounts.tables import sessions, tokens
from gist.plugins.accounts.throttle import Throttle

COOKIE = "gist_session"

_COOKIE = re.compile(rf"(?:^|;)\s*{COOKIE}=(\w+)", re.ASCII)
_READS = frozenset({"GET", "HEAD", "OPTIONS"})
_MOST_VERIFIED = 10_000


class Policy:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._throttle = Throttle()
        self._key = secrets.token_bytes(32)
        #: A quick keyed digest of each password that was verified: by its stored hash alone, and
        #: by that and each address that it came from.
        self._verified: dict[tuple[str | None, str | None], bytes] = {}

    def identity(self, request: Request) -> Caller | None:
        """Pyramid asks several times in a request, and a wrong password must count once."""
        known: dict[str, Caller | None] = request.__dict__
        if "gist_identity" not in known:
            account = self._identify(request)
            if account and request.environ.get("gist.stamp", account.stamp) != account.stamp:
                # A conditional request has seen a change, perhaps of these very rights.
                self._directory.forget()
                account = self._identify(request)
            if account:
                # An answer of several statements is signed only if a stamp is known beforehand.
                request.registry.gist_tags.note(account.stamp)
            known["gist_identity"] = account.caller if account and account.active else None
        return known["gist_identity"]

    def authenticated_userid(self, request: Request) -> str | None:
        caller = self.identity(request)
        return caller.id if caller else None

    def permits(self, request: Request, context: Any, permission: str) -> Any:
        caller = self.identity(request)
        # A host application's `(Allow, Everyone, "view")` is about its own pages.
        is_api = (
            isinstance(context, RootResource) and permission == request.gist.settings.permission
        )
        if is_api and caller is None:
            return Denied("not signed in")
        return acl_permits(caller, context, permission)

    def sign_in(self, request: Request, username: str, password: str) -> Account | None:
        """The active account with this name and password. Raises a 429 after many failures."""
        client = request.environ.get("REMOTE_ADDR", "")
        account = self._directory.by_username(username)
        hashed = account.password_hash if account and account.active else None
        digest = hashlib.blake2b(password.encode(), key=self._key).digest()
        familiar = self._was_verified(hashed, client, digest)
        self._throttle.admit(client, username, familiar=familiar)
        if familiar:
            return account
        if not (self._was_verified(hashed, None, digest) or verify(hashed, password)):
            self._throttle.count_failure(client, username)
            return None
        if len(self._verified) >= _MOST_VERIFIED:
            self._verified.clear()
        self._verified[hashed, None] = self._verified[hashed, client] = digest
        return account

    def _was_verified(self, hashed: str | None, client: str | None, digest: bytes) -> bool:
        return secrets.compare_digest(self._verified.get((hashed, client), b""), digest)

    def _identify(self, request: Request) -> Account | None:
        environ = request.environ
        scheme, _, given = environ.get("HTTP_AUTHORIZATION", "").strip().partition(" ")
        scheme, method = scheme.lower(), environ["REQUEST_METHOD"]
        if scheme == "basic" and (credentials := _basic(given)):
            # A browser repeats the password that it was once given, also for another site's form.
            if method == "POST" and request.content_type != "application/json":
                refuse_foreign(request)
            return self.sign_in(request, *credentials)
        if scheme in ("apitoken", "bearer"):
            return self._directory.by_key(tokens, given.strip())
        if not scheme and (key := session_key(request)):
            if method not in _READS:
                refuse_foreign(request)
            return self._directory.by_key(sessions, key)
        return None


def session_key(request: Request) -> str | None:
    found = _COOKIE.search(request.environ.get("HTTP_COOKIE", ""))
    return found[1] if found else None


def refuse_foreign(request: Request) -> None:
    if is_cross_site(request):
        raise ApiError(
            403, "A page of another site may do this only if gist.web.cors_origins lists it."
        )


def _basic(encoded: str) -> tuple[str, str] | None:
    try:
        raw = base64.b64decode(encoded.strip(), validate=True)
    except ValueError:
        return None
    try:
        text = raw.decode()
    except UnicodeError:
        text = raw.decode("latin-1")  # as Python's `requests` sends it
    username, colon, password = text.partition(":")
    return (username, password) if colon else None
