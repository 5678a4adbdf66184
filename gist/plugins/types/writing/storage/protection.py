"""No write takes away the rights of whoever runs it, or what every database must have."""

import msgspec
import sqlalchemy as sa

from gist.plugins.types.categories import DEFAULT_IDS
from gist.plugins.types.tables import metadata
from gist.plugins.types.users import ADMIN_ID, SUPERUSER_ROLE_ID, User, UserRole
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.records import Added
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import USERS, Shape, shape_of
from gist.plugins.types.writing.validation.draft import Draft
from gist.plugins.types.writing.validation.values import as_json

SIGN_IN = ("username", "disabled", "account_expiry")
WARNING = "the importing user keeps their user name, their sign-in and their superuser role"


def undeletable(job: Job, shape: Shape) -> set[str]:
    if shape.name == USERS:
        return {ADMIN_ID, job.user or ADMIN_ID}
    if shape.name == UserRole.plural:
        return {SUPERUSER_ROLE_ID, *superuser_roles(job)}
    return {DEFAULT_IDS[shape.name]} if shape.name in DEFAULT_IDS else set()


def protect_caller(job: Job) -> None:
    if job.user is None or job.staging.shapes.keys().isdisjoint({USERS, UserRole.plural}):
        return
    users, roles = shape_of(USERS), shape_of(UserRole.plural)
    own_roles = superuser_roles(job)
    if job.keeps_hidden:
        _refuse_lockout(job, job.user, own_roles)
        return
    for draft in job.staging.find(roles, own_roles).values():
        authorities = msgspec.json.decode(draft.values.get("authorities") or "[]")
        if "ALL" not in authorities and not (draft.partial and not authorities):
            draft.values["authorities"] = as_json([*authorities, "ALL"])
            job.report.warnings.add(WARNING, draft.place)
            job.staging.replace(roles, draft)
    for draft in job.staging.find(users, [job.user]).values():
        for stored in job.stored(users, "uid", [job.user], *SIGN_IN):
            kept = dict(zip(SIGN_IN, stored, strict=True))
            given = draft.collections.get("userRoles", [])
            lacking = [role for role in own_roles if role not in given]
            if lacking or any(draft.values.get(key, value) != value for key, value in kept.items()):
                job.report.warnings.add(WARNING, draft.place)
            draft.values.update(kept)
            if not draft.partial or "userRoles" in draft.collections:
                draft.collections["userRoles"] = [*given, *lacking]
            job.staging.replace(users, draft)


def _refuse_lockout(job: Job, user: str, own_roles: list[str]) -> None:
    """An edit says what it means, so it is refused where an import is corrected."""
    users, roles = shape_of(USERS), shape_of(UserRole.plural)

    def refuse(shape: Shape, draft: Draft, name: str, what: str) -> None:
        job.complain(shape, draft, Code.PROTECTED, f"you can't take away your own {what}", name)

    for draft in job.staging.find(roles, own_roles).values():
        is_stated = "authorities" in draft.values or not draft.partial
        if is_stated and "ALL" not in msgspec.json.decode(draft.values.get("authorities") or "[]"):
            refuse(roles, draft, "authorities", "authority ALL")
    for draft in job.staging.find(users, [user]).values():
        if draft.values.get("disabled"):
            refuse(users, draft, "disabled", "sign-in")
        if (draft.values.get("account_expiry") or job.now) < job.now:
            refuse(users, draft, "accountExpiry", "sign-in")
        given = draft.collections.get("userRoles", Added() if draft.partial else [])
        lost = set(given.without) if isinstance(given, Added) else set(own_roles)
        if own_roles and lost.difference(given).issuperset(own_roles):
            refuse(users, draft, "userRoles", "superuser role")


def superuser_roles(job: Job) -> list[str]:
    users, roles = User.__table__, UserRole.__table__
    user_roles = metadata.tables["dhis2_user__user_roles"]
    held = users.join(user_roles, user_roles.c.holder == users.c.pk)
    select = sa.select(roles.c.uid, roles.c.authorities).where(users.c.uid == job.user)
    rows = job.connection.execute(
        select.select_from(held.join(roles, roles.c.pk == user_roles.c.member))
    )
    return [uid for uid, text in rows if "ALL" in msgspec.json.decode(text or "[]")]
