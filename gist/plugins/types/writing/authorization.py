"""Decides whether the caller may make a write. Every rule about who may write belongs here.

It runs under the lock, once each draft's id is settled and before anything is stored. A hidden
object counts as one that doesn't exist. A reference to one is refused later, as any to nothing is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import msgspec
import sqlalchemy as sa

from gist import ApiError, Caller, Type
from gist.plugins.types.changes import Change
from gist.plugins.types.sharing import PRIVATE, Shareable, Sharing
from gist.plugins.types.tables import grants
from gist.plugins.types.users import UserGroup, UserRole
from gist.plugins.types.writing import rights
from gist.plugins.types.writing.bulk import RowValues, among, select_rows
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.records import Added
from gist.plugins.types.writing.report import Code, Strategy
from gist.plugins.types.writing.shapes import (
    UNITS,
    USERS,
    Links,
    Shape,
    declared_shapes,
    shape_of,
)
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.visibility import Rule, type_of, visible

Action = Literal["create", "update", "delete"]

ADDS_GROUP_MEMBERS = "F_USER_GROUPS_READ_ONLY_ADD_MEMBERS"
_RIGHTS: dict[str, Rule] = {"update": rights.may_update, "delete": rights.may_delete}
_PRINCIPALS = {USERS: "user", UserGroup.plural: "group"}


@dataclass(frozen=True)
class Attempt:
    """What a caller who is no superuser wants to do to one object."""

    job: Job
    caller: Caller
    action: Action
    shape: Shape
    draft: Draft
    #: The object's row as it is, unless the object is to be created.
    stored: RowValues | None
    #: Whether another object of the same write has it as a part, as a map has a view.
    is_part: bool

    @property
    def type(self) -> Type:
        return type_of(self.job.change.service, self.shape)

    def is_so(self, rule: Rule) -> bool:
        return bool(visible(self.job.change, self.shape, "uid", [self.draft.uid], rule))

    def sort(self, type_name: str, ids: Iterable[Any], rule: Rule) -> tuple[set[str], set[str]]:
        """The visible ones of these objects: those that the rule holds for, and the others."""
        ids = set(ids)
        if not all(isinstance(each, str) for each in ids):
            raise ApiError(403, "Only a superuser may refer to this object by its code.", "E1006")
        change, shape = self.job.change, shape_of(type_name)
        passed = visible(change, shape, "uid", ids, rule)
        return passed, visible(change, shape, "uid", ids - passed)

    def changes(self, column: str, target: str) -> bool:
        """Whether the draft gives a reference another target."""
        values, held = self.draft.values, self.stored and self.stored[column]
        if column not in values:
            return bool(held) and not self.draft.partial and not self.shape.holder
        table = shape_of(target).table
        before = self.job.connection.scalar(sa.select(table.c.uid).where(table.c.pk == held))
        return bool(values[column] != before)

    def joining(self, name: str) -> set[Any]:
        """The members that the draft lists, and that the stored collection doesn't have."""
        listed = set(self.draft.collections.get(name, ()))
        if not (listed and self.stored):
            return listed
        collection = self.shape.collections[name]
        table = shape_of(collection.target).table
        select = sa.select(table.c.uid)
        if isinstance(collection, Links):
            select = select.join(collection.table, collection.table.c.member == table.c.pk)
            holder = collection.table.c.holder
        else:
            holder = table.c[collection.column]
        return listed - set(self.job.connection.scalars(select.where(holder == self.stored["pk"])))

    def states_only(self, *columns: str) -> bool:
        """Whether it updates no columns but these, and no unknown property or password."""
        draft = self.draft
        return (
            self.action == "update"
            and draft.partial
            and draft.values.keys() == set(columns)
            and not (draft.extra or draft.uid in self.job.staging.passwords)
        )


def authorize(job: Job) -> None:
    """Raises a 403 unless one of `GRANTS` allows each attempt and none of `LIMITS` objects."""
    caller = job.change.caller
    if caller is None or caller.is_superuser:
        return
    # These reach objects that no draft names.
    if job.rules.mirror or job.staging.loose:
        raise ApiError(403, "Only a superuser may mirror, or write link objects on their own.")
    for attempt in list(_attempts(job, caller)):
        uid = attempt.draft.uid
        if _may_share(attempt) or _sets_own_settings(attempt):
            continue
        if not any(allows(attempt) for allows in GRANTS):
            raise _refusal(attempt.shape, attempt.action, uid)
        for limit in LIMITS if attempt.action != "delete" else ():
            if reason := limit(attempt):
                raise ApiError(403, reason, "E1006")
        if attempt.action == "create" and _is_taken(attempt):
            job.refuse(attempt.shape, attempt.draft, Code.EXISTS, "this id is taken", "id")


def require_right(change: Change, shape: Shape, action: Action, uid: str = "") -> None:
    """Raises the 404 or 403 that a write would, for a route to answer before it validates."""
    caller = change.caller
    if caller is None or caller.is_superuser:
        return
    if action == "create":
        if not rights.may_create(caller, type_of(change.service, shape)):
            raise _refusal(shape, action, uid)
    elif not visible(change, shape, "uid", [uid], _RIGHTS[action]):
        is_visible = visible(change, shape, "uid", [uid])
        raise _refusal(shape, action, uid) if is_visible else not_found(shape, uid)


def not_found(shape: Shape, uid: str) -> ApiError:
    return ApiError(404, f"No {shape.singular} with id `{uid}` could be found.", "E1005")


def _refusal(shape: Shape, action: Action, uid: str) -> ApiError:
    what = shape.name if action == "create" else f"the {shape.singular} `{uid}`"
    return ApiError(403, f"You may not {action} {what}.", "E1006")


def _attempts(job: Job, caller: Caller) -> Iterator[Attempt]:
    strategy = job.rules.strategy
    parts = {
        (held.target, uid)
        for shape in job.shapes
        for held in shape.embedded
        for drafts in job.staging.drafts(shape)
        for draft in drafts
        for uid in draft.ids_in(held)
    }
    for shape in job.shapes:
        table = shape.table
        for drafts in job.staging.drafts(shape):
            seen = visible(job.change, shape, "uid", [draft.uid for draft in drafts])
            select = table.select().where(shape.own_rows, among(table.c.uid, seen))
            rows = {row["uid"]: row for row in select_rows(job.connection, select)}
            for draft in drafts:
                row = None if strategy is Strategy.CREATE else rows.get(draft.uid)
                if row is None and strategy in (Strategy.UPDATE, Strategy.DELETE):
                    raise not_found(shape, draft.uid)
                action: Action = "update" if row else "create"
                action = "delete" if strategy is Strategy.DELETE else action
                yield Attempt(
                    job, caller, action, shape, draft, row, (shape.name, draft.uid) in parts
                )


def _is_taken(attempt: Attempt) -> bool:
    """A new object must not inherit a hidden object's past, or what was shared with its id."""
    job, shape, uid = attempt.job, attempt.shape, attempt.draft.uid
    select = sa.select(shape.table.c.present).where(shape.own_rows, shape.table.c.uid == uid)
    present, kind = job.connection.scalar(select), _PRINCIPALS.get(shape.name)
    if present is not None:
        return present or bool(kind) or not visible(job.change, shape, "uid", [uid], deleted=True)
    if kind is None:
        return False
    tables = [each.table for each in (*declared_shapes().values(), shape_of(""))]
    owners = [t.c.sharing_owner == uid for t in tables if "sharing" in t.c and kind == "user"]
    uses = (sa.exists().where(use) for use in (grants.c.principal == f"{kind}:{uid}", *owners))
    return any(job.connection.execute(sa.select(*uses)).one())


def _may_share(attempt: Attempt) -> bool:
    """Who may write an object, and add such objects, may change its sharing but not its owner."""
    if not (attempt.stored and attempt.states_only("sharing")) or attempt.draft.collections:
        return False
    return _sharing_of(attempt.stored).allows(attempt.caller, "w") and not _limit_sharing(
        attempt, entitled_only=True
    )


def _sets_own_settings(attempt: Attempt) -> bool:
    is_own = attempt.shape.name == USERS and attempt.draft.uid == attempt.caller.id
    return is_own and attempt.states_only("settings") and not attempt.draft.collections


def _has_right(attempt: Attempt) -> bool:
    if attempt.action == "create":
        return rights.may_create(attempt.caller, attempt.type)
    return attempt.is_so(_RIGHTS[attempt.action])


def _goes_with_whole(attempt: Attempt) -> bool:
    """A part needs no authority of its own: the whole is in this write too, and is checked."""
    return attempt.is_part and (attempt.stored is None or attempt.is_so(rights.may_leave_holder))


def _may_link(attempt: Attempt) -> bool:
    """From the other side of a relation: who may update a unit may add it to a writable group."""
    collections = attempt.draft.collections
    if not (attempt.states_only() and collections):
        return False
    for name, members in collections.items():
        links = attempt.shape.collections[name]
        if not (isinstance(links, Links) and isinstance(members, Added) and _has_inverse(links)):
            return False
        if attempt.sort(links.target, [*members, *members.without], rights.may_update)[1]:
            return False
    if attempt.shape.name == UserGroup.plural and attempt.caller.has(ADDS_GROUP_MEMBERS):
        return collections.keys() == {"users"} or attempt.is_so(rights.is_writable)
    return attempt.is_so(rights.is_writable)


def _has_inverse(links: Links) -> bool:
    return not links.embedded and any(
        inverse.table is links.table for inverse in shape_of(links.target).inverse_links.values()
    )


def _sharing_of(row: RowValues) -> Sharing:
    return Sharing.loads(row["sharing"]) if row["sharing"] else Sharing()


def _limit_sharing(attempt: Attempt, entitled_only: bool = False) -> str | None:
    if "sharing" not in attempt.shape.fields:
        return None
    caller, stored = attempt.caller, attempt.stored
    shareable: Shareable = attempt.type.traits["sharing"]
    before = _sharing_of(stored) if stored else Sharing(caller.id, PRIVATE)
    after: Sharing = attempt.draft.values.get("sharing") or (before if stored else Sharing())
    if after == before and not entitled_only:
        return None
    if after.owner not in (None, before.owner) or after.external > before.external:
        return "Only a superuser may set an object's owner, or make it external."
    stays_private = before.public == after.public == PRIVATE
    if caller.has(shareable.public_add) or (stays_private and shareable.allows_private(caller.has)):
        return None
    return f"Sharing this object so needs the authority {shareable.public_add}."


def _limit_units(attempt: Attempt) -> str | None:
    if attempt.shape.name == USERS:
        lists = (name for name, held in attempt.shape.collections.items() if held.target == UNITS)
        units = {unit for name in lists for unit in attempt.joining(name)}
    elif attempt.shape.name == UNITS and (
        attempt.stored is None or attempt.changes("parent_pk", UNITS)
    ):
        units = {attempt.draft.values.get("parent_pk")}
    else:
        return None
    if None in units:
        return "Only a superuser may make a unit that has no parent."
    _, outside = attempt.sort(UNITS, units, rights.is_below_caller)
    return f"The unit `{min(outside)}` is not at or below one of yours." if outside else None


def _limit_authorities(attempt: Attempt) -> str | None:
    has_authorities = attempt.stored and attempt.shape.name in (USERS, UserRole.plural)
    if has_authorities and attempt.is_so(rights.outranks_caller):
        return f"`{attempt.draft.uid}` has an authority that you lack."
    if attempt.shape.name == USERS:
        roles = attempt.joining("userRoles")
        if higher := attempt.sort(UserRole.plural, roles, rights.outranks_caller)[0]:
            return f"The role `{min(higher)}` has an authority that you lack."
    if attempt.shape.name == UserRole.plural:
        given = msgspec.json.decode(attempt.draft.values.get("authorities") or "[]")
        if lacking := set(map(str, given)) - attempt.caller.authorities:
            return f"You can't grant `{min(lacking)[:100]}`, since you lack it."
    return None


def _limit_holders(attempt: Attempt) -> str | None:
    """An option can't be put into a set, or taken from one, that the caller may not write."""
    closed: set[str] = set()
    if (holder := attempt.shape.holder) and attempt.changes(holder.column, str(holder.target)):
        new = filter(None, [attempt.draft.values[holder.column]])
        closed |= attempt.sort(str(holder.target), new, rights.is_writable)[1]
        if attempt.stored and not attempt.is_so(rights.may_leave_holder):
            return f"You may not take `{attempt.draft.uid}` from its {holder.name}."
    for name, held in attempt.shape.collections.items():
        if held.embedded if isinstance(held, Links) else not shape_of(held.target).is_link_object:
            closed |= attempt.sort(held.target, attempt.joining(name), rights.may_move)[1]
    for part in attempt.shape.embedded:
        if not isinstance(part, Links) and attempt.changes(part.column, str(part.target)):
            closed |= attempt.sort(str(part.target), attempt.draft.ids_in(part), rights.may_move)[1]
    return f"You may not update `{min(closed)}`." if closed else None


#: What none of these allows is refused.
GRANTS: tuple[Callable[[Attempt], bool], ...] = (_has_right, _goes_with_whole, _may_link)
#: Each gives the reason, if it refuses a creation or an update that is otherwise allowed.
LIMITS: tuple[Callable[[Attempt], str | None], ...] = (
    _limit_sharing,
    _limit_units,
    _limit_authorities,
    _limit_holders,
)
