"""Operators that ask whether sharing grants a user a right."""

import re
from dataclasses import dataclass

import sqlalchemy as sa

from gist import ApiError, Caller, Expression, Kind, Operator, Request, Row, derive, value_list
from gist.plugins.accounts import find_user
from gist.plugins.types import READS_USERS, is_granted, is_owner

requires = ("dhis2", "accounts")

_PATTERN = re.compile(r"[rw_%]{2,8}")
_KINDS = frozenset(Kind) - {Kind.JSON, Kind.VALUE_LIST}


@dataclass(frozen=True)
class _Question:
    user: Caller
    pattern: str


def _user(request: Request, named: tuple[str, ...]) -> Caller:
    caller = request.caller
    if named in ((), (caller.id,)):
        return caller
    user = find_user(request.gist, named[0]) if caller.has(READS_USERS) else None
    if user is None:
        raise ApiError(403, f"You may not ask what the user `{named[0]}` can access.")
    return user


def _grants(row: Row, question: Expression) -> Expression:
    if "sharing" not in row.type.traits:
        raise ApiError(400, f"{row.type.name} are not shareable.")
    user = derive(question, lambda asked: asked.user.id, sa.Text)
    principals = value_list(derive(question, lambda asked: asked.user.principals, sa.Text))
    pattern = derive(question, lambda asked: asked.pattern, sa.Text)
    return sa.or_(is_owner(row, user), is_granted(row, principals, pattern))


def _right(name: str, pattern: str) -> Operator:
    def resolve(request: Request, values: tuple[str, ...]) -> _Question:
        return _Question(_user(request, values), pattern)

    return Operator((name,), _grants, _KINDS, range(2), "object", resolve=resolve)


def _any_right(request: Request, values: tuple[str, ...]) -> _Question:
    if not _PATTERN.fullmatch(values[-1]):
        raise ApiError(400, "An access pattern has 2 to 8 of the characters r, w, _ and %.")
    return _Question(_user(request, values[:-1]), values[-1])


can_read = _right("canRead", "r%")
can_write = _right("canWrite", "_w%")
can_data_read = _right("canDataRead", "__r%")
can_data_write = _right("canDataWrite", "___w%")
can_access = Operator(("canAccess",), _grants, _KINDS, range(1, 3), "object", resolve=_any_right)
