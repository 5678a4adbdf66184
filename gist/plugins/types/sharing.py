"""Who may do what with an object."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import msgspec
import sqlalchemy as sa

from gist import Caller, Expression, Row, Text, constant, json_member, probe
from gist.plugins.types.authorities import Authorities
from gist.plugins.types.tables import belongs_to, grants, kind_of, metadata

ACCESS = re.compile(r"[r-][w-][r-][w-]----")
PRIVATE = "--------"


@dataclass(frozen=True)
class Shareable:
    """A type's authorities: `{prefix}_DELETE`, and for adding either a pair or a single one."""

    prefix: str
    data: bool = False
    paired: bool = True
    #: `prefix` is itself the one authority, for everything.
    sole: bool = False
    #: Adding and changing private objects, and deleting any, take no authority beyond sharing.
    implicit_private: bool = False
    #: A new object is private unless it says otherwise, whoever creates it.
    default_private: bool = False

    @property
    def public_add(self) -> str:
        return self._named("PUBLIC_ADD" if self.paired else "ADD")

    @property
    def private_add(self) -> str | None:
        return self._named("PRIVATE_ADD") if self.paired else None

    @property
    def delete(self) -> str:
        return self._named("DELETE")

    @property
    def authorities(self) -> Authorities:
        if self.implicit_private and self.paired:
            return {"CREATE_PUBLIC": (self.public_add,)}
        needed = {
            "CREATE_PUBLIC" if self.paired else "CREATE": self.public_add,
            "CREATE_PRIVATE": self.private_add,
            "DELETE": self.delete,
        }
        return {action: (name,) for action, name in needed.items() if name}

    def allows_private(self, has: Callable[[str], bool]) -> bool:
        """Whether a caller's authorities are enough for objects without public access."""
        return self.implicit_private or has(self.private_add or self.public_add)

    def _named(self, action: str) -> str:
        return self.prefix if self.sole else f"{self.prefix}_{action}"


@dataclass(frozen=True)
class Sharing:
    """`users` and `groups` give an access string by id."""

    owner: str | None = None
    public: str = "rw------"
    users: Mapping[str, str] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    external: bool = False

    @classmethod
    def loads(cls, text: str) -> Sharing:
        """Read what `dumps` wrote."""
        stored = msgspec.json.decode(text)
        users, groups = (
            {id_: grant["access"] for id_, grant in stored[name].items()}
            for name in ("users", "userGroups")
        )
        return cls(stored.get("owner"), stored["public"], users, groups, stored["external"])

    def dumps(self) -> str:
        """The JSON of the `sharing` property."""
        users, groups = (
            {id_: {"access": access, "id": id_} for id_, access in sorted(granted.items())}
            for granted in (self.users, self.groups)
        )
        owner = {"owner": self.owner} if self.owner else {}
        rest = {"external": self.external, "users": users, "userGroups": groups}
        return msgspec.json.encode({**owner, **rest, "public": self.public}).decode()

    def columns(self) -> dict[str, Any]:
        """The values of a shared object's own columns."""
        return {
            "sharing": self.dumps(),
            "sharing_owner": self.owner,
            "sharing_public": self.public,
            "sharing_external": self.external,
        }

    def by_principal(self) -> dict[str, str]:
        """The grants, named as `Caller.principals` names them."""
        users = {f"user:{id_}": access for id_, access in self.users.items()}
        return users | {f"group:{id_}": access for id_, access in self.groups.items()}

    def allows(self, caller: Caller, right: str) -> bool:
        """Whether the caller may read (`r`) or write (`w`) the metadata."""
        granted = self.by_principal()
        strings = [self.public, *(granted[name] for name in caller.principals if name in granted)]
        is_owner = self.owner in (None, caller.id)
        return caller.is_superuser or is_owner or any(right in access[:2] for access in strings)


def today(row: Row, column: str) -> Expression:
    """A column of sharing as it is now, since rights are never those of a past date."""
    if row.scope.as_of is None:
        return row.c[column]
    assert isinstance(row.type.source, sa.Table)
    current = row.type.source.alias()
    select = sa.select(current.c[column]).where(current.c.pk == row.c.pk)
    return select.correlate_except(current).scalar_subquery()


def is_owner(row: Row, user: Expression) -> Expression:
    """An object without an owner is everyone's."""
    owner = today(row, "sharing_owner")
    return sa.or_(owner.is_(None), owner == user)


def is_granted(row: Row, principals: Any, pattern: Expression | str) -> Expression:
    """Whether public access, or a grant to one of `principals`, fits a LIKE pattern."""
    if isinstance(pattern, str):
        pattern = constant(pattern)
    # Rights are always today's, so this doesn't go through the scope.
    grant = grants.alias()
    granted = sa.select(grant.c.object).where(
        belongs_to(grant, row), grant.c.principal.in_(principals), grant.c.access.like(pattern)
    )
    return sa.or_(
        today(row, "sharing_public").like(pattern), probe(granted.correlate_except(grant))
    )


def may_read(row: Row) -> Expression:
    caller = row.caller
    if caller.is_superuser:
        return sa.true()
    return sa.or_(is_owner(row, caller.id), is_granted(row, caller.principals, "r%"))


def count_readable(row: Row) -> Expression:
    """How many of today's objects pass `may_read`, with all grants read in one go."""
    caller, reads = row.caller, constant("r%")

    def count(*, is_open: bool) -> sa.Select[int]:
        each = Row(row.scope, row.type, row.scope.table(row.type.source))
        to_all = sa.or_(is_owner(each, caller.id), each.c.sharing_public.like(reads))
        rule = to_all if is_open else to_all.is_not(True) & each.c.pk.in_(granted)
        return each.select(sa.func.count()).where(each.exists, rule)

    granted = sa.select(grants.c.object).where(
        grants.c.kind == kind_of(row),
        grants.c.principal.in_(caller.principals),
        grants.c.access.like(reads),
    )
    return count(is_open=True).scalar_subquery() + count(is_open=False).scalar_subquery()


def may_read_as_stated(row: Row) -> Expression:
    """The visibility filter of a type that has no sharing, but had while release 1 kept it.

    What was private stays so, by the JSON of `Sharing.dumps` among its unknown properties.
    """
    caller = row.caller
    if caller.is_superuser:
        return sa.true()
    stated = sa.cast(json_member(row.c.extra, "sharing"), Text)

    def says(before: str, uid: Expression, after: str) -> Expression:
        # SQLite's LIKE would ignore the case of an id.
        text = constant(before).concat(uid).concat(constant(after))
        return sa.func.replace(stated, text, constant("")) != stated

    groups, reads = metadata.tables["dhis2_user_group"].alias(), '":{"access":"r'
    by_group = sa.exists().where(groups.c.uid.in_(caller.groups), says('"', groups.c.uid, reads))
    return sa.or_(
        stated.is_(None),
        stated.like(constant('%"public":"r%')),
        says('"owner":"', caller.id, '"'),
        says('"', caller.id, reads),
        by_group.correlate_except(groups),
    )
