"""The security policy: HTTP Basic."""

from __future__ import annotations

import base64
import hashlib
import secrets
from typing import Any

from pyramid.security import Allowed, Denied

from gist import Caller, Request
from gist.plugins.accounts.directory import Directory
from gist.plugins.accounts.passwords import verify

_MOST_VERIFIED = 10_000


class Policy:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._key = secrets.token_bytes(32)
        #: By stored hash, a quick keyed digest of the password that was verified against it.
        self._verified: dict[str, bytes] = {}

    def identity(self, request: Request) -> Caller | None:
        scheme, _, given = request.environ.get("HTTP_AUTHORIZATION", "").strip().partition(" ")
        credentials = _basic(given) if scheme.lower() == "basic" else None
        return self.sign_in(*credentials) if credentials else None

    def sign_in(self, username: str, password: str) -> Caller | None:
        account = self._directory.by_username(username)
        hashed = account.password_hash if account else None
        digest = hashlib.blake2b(password.encode(), key=self._key).digest()
        if not secrets.compare_digest(self._verified.get(hashed or "", b""), digest):
            if not verify(hashed, password) or hashed is None:
                return None
            if len(self._verified) >= _MOST_VERIFIED:
                self._verified.clear()
            self._verified[hashed] = digest
        return account.caller if account and account.active else None

    def authenticated_userid(self, request: Request) -> str | None:
        caller = self.identity(request)
        return caller.id if caller else None

    def permits(self, request: Request, context: Any, permission: str) -> Any:
        return Allowed("signed in") if self.identity(request) else Denied("not signed in")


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
    return (username, password) if colon and "\0" not in username else None
