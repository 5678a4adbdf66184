"""Making users: the first superuser, and those added on the command line."""

from __future__ import annotations

import os
import secrets
import string
from typing import Any

import click
import sqlalchemy as sa

from gist import TablesCreated
from gist.plugins.accounts.passwords import set_password
from gist.plugins.types import (
    ADMIN_ID,
    PRIVATE,
    SUPERUSER_ROLE_ID,
    Change,
    PasswordGiven,
    Record,
    User,
    UserRole,
    run_first_change,
    store_records,
)


def new_id() -> str:
    rest = (secrets.choice(string.ascii_letters + string.digits) for _ in range(10))
    return secrets.choice(string.ascii_letters) + "".join(rest)


def add_user(change: Change, password: str, user: dict[str, Any], *others: Record) -> None:
    users = User.__table__
    own = sa.select(users.c.pk).where(users.c.uid == user["id"])
    store_records(change, [Record(User.plural, user), *others])
    # Within the record, a password that looks like a hash would be left out.
    set_password(change.connection, change.connection.execute(own).scalar_one(), password)


def store_password(event: PasswordGiven) -> None:
    event.changed = set_password(event.change.connection, event.user_pk, event.password)


def add_admin(event: TablesCreated) -> None:
    if event.name != "accounts":
        return
    given = os.environ.get("GIST_ADMIN_PASSWORD")
    password = given or secrets.token_urlsafe(15)
    sharing = {"owner": ADMIN_ID, "public": PRIVATE}
    role = {"id": SUPERUSER_ROLE_ID, "name": "Superuser", "authorities": ["ALL"]}
    names = {"username": "admin", "firstName": "System", "surname": "Administrator"}
    admin = {"id": ADMIN_ID, **names, "userRoles": [SUPERUSER_ROLE_ID]}
    superuser = Record(UserRole.plural, {**role, "sharing": sharing})
    run_first_change(event, lambda change: add_user(change, password, admin, superuser))
    if not given:
        click.echo(f"Made the user admin with the password {password} (shown once).", err=True)
