"""Who may update and delete a stored object, in SQL.

The write path asks these rules, and the field `access` shows them, so the two agree.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from gist import (
    Caller,
    Expression,
    Output,
    Row,
    Type,
    Viewer,
    as_text,
    by_dialect,
    probe,
    value_list,
)
from gist.plugins.types.kept import stored_name
from gist.plugins.types.models import stored_types
from gist.plugins.types.organisation_units import OrganisationUnit
from gist.plugins.types.sharing import PRIVATE, is_granted, is_owner, may_read, today
from gist.plugins.types.tables import metadata
from gist.plugins.types.users import User, UserRole
from gist.plugins.types.writing.shapes import Links, declared_shapes, shape_of

_ONE = sa.literal_column("1", sa.Integer)
USER_ROLES = metadata.tables["dhis2_user__user_roles"]
USER_UNITS = metadata.tables["dhis2_user__organisation_units"]


def holds(caller: Caller | Viewer, type_: Type, *actions: str) -> bool:
    """Whether the caller has an authority for any of these actions on the type."""
    needed = type_.traits["authorities"]
    return caller.has(*(name for action in actions for name in needed.get(action, ())))


def may_publish(caller: Caller | Viewer, type_: Type) -> bool:
    return holds(caller, type_, "CREATE", "CREATE_PUBLIC")


def may_create(caller: Caller | Viewer, type_: Type) -> bool:
    adds = holds(caller, type_, "CREATE", "CREATE_PUBLIC", "CREATE_PRIVATE")
    return adds or _is_implicitly_private(type_)


def may_update(row: Row) -> Expression:
    caller, type_ = row.caller, row.type
    if caller.is_superuser:
        return sa.true()
    if may_publish(caller, type_) or holds(caller, type_, "UPDATE"):
        return _is_within_reach(row)
    if not may_create(caller, type_):
        return sa.false()
    is_private = today(row, "sharing_public") == PRIVATE if _is_shared(row) else sa.true()
    return sa.and_(is_private, _is_within_reach(row))


def may_delete(row: Row) -> Expression:
    if row.caller.is_superuser:
        return sa.true()
    if _is_implicitly_private(row.type):
        return _is_within_reach(row)
    if not holds(row.caller, row.type, "DELETE"):
        return sa.false()
    # As in DHIS2, a type with a pair of add authorities needs one of them for deleting too.
    is_paired = _is_shared(row) and row.type.traits["sharing"].paired
    return sa.and_(may_update(row) if is_paired else _is_within_reach(row), may_leave_holder(row))


def may_move(row: Row) -> Expression:
    """Whether it may be given to another holder, as an option to another set."""
    return sa.and_(may_update(row), may_leave_holder(row))


def is_writable(row: Row) -> Expression:
    """Whether the object's sharing, if it has any, lets the caller write it."""
    if not _is_shared(row):
        return sa.true()
    granted = sa.or_(is_owner(row, row.caller.id), is_granted(row, row.caller.principals, "_w%"))
    return sa.and_(granted, today(row, "sharing_external").is_not(sa.true()))


def may_leave_holder(row: Row) -> Expression:
    """Whether each object that this one belongs to, if any, lets the caller change it."""
    name, closed = stored_name(row.type), []

    def any_closed(holder: Row, rule: Expression, own: Expression) -> Expression:
        is_open = sa.and_(may_read(holder), rule) if _is_shared(holder) else rule
        return probe(holder.select(_ONE).where(own, holder.c.present, ~is_open))

    # An option set owns the list of its options, so its sharing guards that list.
    if reference := shape_of(name).holder:
        holder = _row_of(row, str(reference.target))
        if _is_shared(holder):
            own = holder.c.pk == today(row, reference.column)
            closed.append(any_closed(holder, is_writable(holder), own))
    # To change a part, such as a data set's form, is to change the whole.
    for shape in declared_shapes().values():
        for held in (each for each in shape.embedded if each.target == name):
            holder = _row_of(row, shape.name)
            if isinstance(held, Links):
                link = held.table.alias()
                holders = sa.select(link.c.holder).where(link.c.member == row.c.pk)
                own = holder.c.pk.in_(holders.correlate_except(link))
            else:
                own = holder.c[held.column] == row.c.pk
            closed.append(any_closed(holder, may_update(holder), own))
    return sa.and_(sa.true(), *(~each for each in closed))


def is_below_caller(row: Row) -> Expression:
    """Whether a unit is one of the caller's own, or below one."""
    user, own, link = User.__table__.alias(), OrganisationUnit.__table__.alias(), USER_UNITS.alias()
    joined = user.join(link, link.c.holder == user.c.pk).join(own, own.c.pk == link.c.member)
    start = sa.func.substr(today(row, "path").concat("/"), 1, sa.func.length(own.c.path) + 1)
    select = sa.select(_ONE).select_from(joined).correlate_except(user, own, link)
    return probe(select.where(user.c.uid == row.caller.id, start == own.c.path.concat("/")))


def outranks_caller(row: Row) -> Expression:
    """Whether a user or a role has an authority that the caller lacks."""
    if row.type.source is UserRole.__table__:
        return _has_more(today(row, "authorities"), row.caller)
    role, link = UserRole.__table__.alias(), USER_ROLES.alias()
    select = sa.select(_ONE).select_from(link.join(role, role.c.pk == link.c.member))
    select = select.where(link.c.holder == row.c.pk, _has_more(role.c.authorities, row.caller))
    return probe(select.correlate_except(role, link))


def unless_copied(row: Row, right: Expression) -> Expression:
    """No one may change a copy of another server's object. Its plugin refuses that by itself."""
    is_copy = row.type.traits.get("is_copy")
    return sa.and_(right, ~is_copy(row)) if is_copy else right


def access_to_unshared(row: Row) -> Output:
    """The field `access` of a type that has no sharing."""

    def render(facts: list[Any]) -> dict[str, bool]:
        update, delete = map(bool, facts)
        rights = {"manage": update, "write": update, "update": update, "delete": delete}
        return {**rights, "externalize": False, "read": True}

    rights = (unless_copied(row, may(row)) for may in (may_update, may_delete))
    return Output(as_flags(*rights), render)


def as_flags(*conditions: Expression) -> Expression:
    """Several conditions as one value, which is read back as a list."""
    flags = {str(at): Output(sa.case((c, 1), else_=0)) for at, c in enumerate(conditions)}
    return Output.record(flags).column


def _row_of(row: Row, type_name: str) -> Row:
    """A row of another type, as it is today, for a subquery."""
    type_ = stored_types()[type_name]
    assert isinstance(type_.source, sa.Table)
    return Row(replace(row.scope, as_of=None), type_, type_.source.alias())


def _is_implicitly_private(type_: Type) -> bool:
    return "sharing" in type_.traits and type_.traits["sharing"].implicit_private


def _is_shared(row: Row) -> bool:
    return "sharing" in row.type.traits


def _is_within_reach(row: Row) -> Expression:
    """All that an update needs besides the type's authority."""
    table = row.type.source
    if table is OrganisationUnit.__table__:
        return is_below_caller(row)
    if table is User.__table__ or table is UserRole.__table__:
        return sa.and_(is_writable(row), ~outranks_caller(row))
    return is_writable(row) if _is_shared(row) else may_leave_holder(row)


def _has_more(authorities: Expression, caller: Viewer) -> Expression:
    def among(elements: Any) -> Expression:
        each = elements.table_valued("value")
        is_lacking = ~as_text(each.c.value).in_(value_list(sorted(caller.authorities)))
        return probe(sa.select(_ONE).select_from(each).where(is_lacking).correlate_except(each))

    postgresql = sa.func.json_array_elements_text(sa.cast(authorities, sa.JSON))
    return by_dialect(among(sa.func.json_each(authorities)), among(postgresql), sa.Boolean)
