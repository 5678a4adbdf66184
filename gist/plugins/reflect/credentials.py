"""Tells by their names which columns hold passwords, tokens and session keys."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gist import Kind, kind_of
from gist.plugins.reflect.tables import Column, Table, TableId

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\W\d_]+")
#: How a secret is stored, as in `password_hash`.
_FORM = "(_?(hash|hashed|digest|salt|enc|encrypted|crypt|ciphertext|md|sha|bcrypt|value|key))*"
#: A name ends in one of these, so `token_type` and `password_hint` are not among them.
_SECRET = re.compile(
    "(pass_?(word|wd|phrase|code)|secret|token|credential|api_?key"
    "|(^|_)(pwd?|salt|t?otp|jwt|verifier|security_stamp|(pass|pin)_?(hash|digest)"
    "|(user|db|smtp|admin|hashed|encrypted)_?(pass|pwd)"
    "|(private|access|secret|session|auth|activation|reset|signing|encryption|license)_?key"
    "|(recovery|backup|reset|verification)_?code|session_?data)"
    f"|^pass)s?{_FORM}$"
)
#: Such a column is the secret itself, even if it holds numbers.
_BARE = re.compile("pass_?(word|wd|phrase|code)|secret|token|t?otp|api_?key")
#: A table of secrets, and what it calls them.
_STORE = re.compile("(token|secret|credential|api_?key|access_?key|password|otp.*device)s?$")
_STORED = re.compile(f"(key|value|hash|digest|code|data){_FORM}")
#: A table of sign-ins, which unlike one of a conference's sessions has data or an expiry.
_SESSIONS = re.compile("sessions?$")
_SESSION_FACT = re.compile("expir.*|last_activity|payload|(session_?)?data|sess")
_SESSION_SECRET = re.compile("(session_?)?(s?id|key|data)|payload|sess")


def credentials(tables: Sequence[Table]) -> set[tuple[TableId, str]]:
    found = {
        (table.id, column.name)
        for table in tables
        for column in table.columns.values()
        if _is_credential(table, column)
    }
    # A foreign key holds the same values as what it refers to.
    copies = [
        ((table.id, column), (key.table, remote))
        for table in tables
        for key in table.foreign_keys
        for column, remote in zip(key.columns, key.remote, strict=False)
    ]
    while more := {copy for copy, original in copies if original in found} - found:
        found |= more
    return found


def _is_credential(table: Table, column: Column) -> bool:
    name, holder, kind = _words(column.name), _words(table.name), kind_of(column.type)
    if kind in (Kind.INTEGER, Kind.NUMBER) and _BARE.fullmatch(name):
        return True
    # Other numbers, dates and flags are facts about a secret, as `tokens` and `has_password` are.
    if kind not in (Kind.TEXT, Kind.IDENTIFIER, Kind.JSON, None):
        return False
    if _SECRET.search(name) or (_STORE.search(holder) and _STORED.fullmatch(name)):
        return True
    return bool(
        _SESSIONS.search(holder)
        and _SESSION_SECRET.fullmatch(name)
        and any(_SESSION_FACT.fullmatch(_words(other)) for other in table.columns)
    )


def _words(name: str) -> str:
    """`PasswordHash2` as `password_hash`."""
    return "_".join(filter(None, _WORD_BREAK.split(name))).lower()
