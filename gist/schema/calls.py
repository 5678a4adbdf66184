"""What a cached statement knows of each request that it serves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa
from pyramid.request import Request

from gist.caller import Caller
from gist.db.dialects import value_list
from gist.db.statement import late
from gist.schema.query import Query


@dataclass(frozen=True, slots=True)
class Call:
    """The values of one request, from which a cached statement takes its parameters."""

    request: Request
    caller: Caller
    query: Query
    id: str | None
    locale: str | None
    #: What each filter's operator made of its values, by the filter's position.
    resolved: Mapping[int, Any]
    #: The sort values of the last item before this page, when paging by cursor.
    after: tuple[Any, ...] | None
    #: How many rows after that item earlier pages have shown.
    skip: int = 0
    #: What a narrowing has worked out for its rule to bind, under a key of its own.
    found: dict[object, Any] = field(default_factory=dict)


class Viewer:
    """The caller as a statement sees them: authorities shape it, and the rest is bound."""

    def __init__(self, authorities: frozenset[str]) -> None:
        self.authorities = authorities
        self.is_superuser = "ALL" in authorities
        self.has = Caller("", authorities=authorities).has
        self.id = late(lambda call: call.caller.id, sa.Text)
        self.username = late(lambda call: call.caller.username, sa.Text)
        #: These two are for `column.in_()`.
        self.groups = value_list(late(lambda call: call.caller.groups, sa.Text))
        self.principals = value_list(late(lambda call: call.caller.principals, sa.Text))
