"""Making users: the first superuser, and those added on the command line."""

from __future__ import annotations

import os
import secrets
import string
from collections.abc import Iterable

import click
import sqlalchemy as sa

from gist import TablesCreated
from gist.plugins.accounts.directory import user_roles
from gist.plugins.accounts.passwords import set_password
from gist.plugins.types.changes import insert_object
from gist.plugins.types.sharing import PRIVATE, Sharing
from gist.plugins.types.users import User, UserRole

#: The operator's own account, and its role.
ADMIN_ID = "gistAdmin00"
SUPERUSER_ROLE_ID = "gistSuper00"


def new_id() -> str:
    rest = (secrets.choice(string.ascii_letters + string.digits) for _ in range(10))
    return secrets.choice(string.ascii_letters) + "".join(rest)


def add_user(connection: sa.Connection, password: str, roles: Iterable[int], **values: str) -> int:
    pk = insert_object(connection, User.__table__, **values)
    for role in roles:
        connection.execute(user_roles.insert().values(holder=pk, member=role))
    set_password(connection, pk, password)
    return pk


def add_admin(event: TablesCreated) -> None:
    if event.name != "accounts":
        return
    given = os.environ.get("GIST_ADMIN_PASSWORD")
    password = given or secrets.token_urlsafe(15)
    sharing = Sharing(ADMIN_ID, PRIVATE).columns()
    superuser = {"uid": SUPERUSER_ROLE_ID, "name": "Superuser", "authorities": '["ALL"]'}
    role = insert_object(event.connection, UserRole.__table__, **superuser, **sharing)
    names = {"username": "admin", "first_name": "System", "surname": "Administrator"}
    add_user(event.connection, password, [role], uid=ADMIN_ID, **names)
    if not given:
        click.echo(f"Made the user admin with the password {password} (shown once).", err=True)
