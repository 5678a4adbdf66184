"""The columns that a relation joins on, and the condition that joins them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gist.db.dialects import Expression
from gist.schema.columns import collated


class Ends:
    """Two ends of a join. With a composite key, each has more columns after its first."""

    local: str
    remote: str
    more_local: tuple[str, ...]
    more_remote: tuple[str, ...]

    @staticmethod
    def ends(local: Sequence[str], remote: Sequence[str]) -> dict[str, Any]:
        """The constructor's arguments for these columns."""
        more = {"more_local": tuple(local[1:]), "more_remote": tuple(remote[1:])}
        return {"local": local[0], "remote": remote[0], **more}

    def local_in(self, table: sa.FromClause) -> list[Expression]:
        return [table.c[name] for name in (self.local, *self.more_local)]

    def remote_in(self, table: sa.FromClause) -> list[Expression]:
        return [table.c[name] for name in (self.remote, *self.more_remote)]


@dataclass(frozen=True, eq=False)
class Through(Ends):
    """A link table: `local` holds the holder's key, `remote` the member's."""

    #: A table, or a function that gives a fresh subquery for a `Scope`.
    source: sa.FromClause | Callable[[Any], sa.FromClause]
    local: str
    remote: str
    #: The column that keeps the members' order, if they have one.
    position: str | None = None
    more_local: tuple[str, ...] = ()
    more_remote: tuple[str, ...] = ()

    def first(
        self, link: sa.FromClause, holder: Sequence[Expression], member: Sequence[Expression]
    ) -> Expression:
        """Whether `member` is the key in the first of the holder's links."""
        found = sa.select(*self.remote_in(link)).where(refers(self.local_in(link), holder))
        key = sa.tuple_(*member) if self.more_remote else member[0]
        return key == found.correlate_except(link).limit(1).scalar_subquery()


def refers(foreign: Sequence[Expression], key: Sequence[Expression]) -> Expression:
    """Whether a foreign key holds a key. As in the constraint, the key's collation decides."""
    pairs = zip(foreign, key, strict=True)
    return sa.and_(*(collated(held, part) == part for held, part in pairs))


def joins(local: Sequence[Expression], remote: Sequence[Expression], owned: bool) -> Expression:
    """The condition of a relation without a link table. Its owning side has the foreign key."""
    return refers(local, remote) if owned else refers(remote, local)
