"""Lets `path:startsWith` read a subtree from the index on `lower(path)`."""

from __future__ import annotations

import sqlalchemy as sa

from gist import Call, Expression, Pattern, Row, Shortcut, Text, derive, fold

BEYOND_ASCII = "\x80"


def _prefix(pattern: Pattern) -> str:
    first = pattern.parts[0] if pattern.parts else ""
    return fold(first) if isinstance(first, str) else ""


def _pays(call: Call, pattern: Pattern) -> bool:
    """Below a root there is nearly everything, which is better read in the order asked for."""
    prefix = _prefix(pattern)
    return bool(prefix) and (not call.query.order or "/" in prefix.strip("/"))


def lower_path(path: Expression) -> Expression:
    # Paths are ASCII, so `lower` means the same on every database.
    return sa.func.lower(path, type_=Text)


def _order(row: Row) -> Expression:
    return lower_path(row.c.path)


def _narrow(row: Row, pattern: Expression) -> Expression:
    start = derive(pattern, _prefix, sa.Text)
    end = derive(pattern, lambda given: _prefix(given) + BEYOND_ASCII, sa.Text)
    return sa.and_(_order(row) >= start, _order(row) < end)


SUBTREE = Shortcut(_pays, _narrow, order=_order)
