"""`gist user`."""

from __future__ import annotations

import click
import sqlalchemy as sa

from gist import GistError, Service, command, suggestion
from gist.plugins.accounts.passwords import set_password
from gist.plugins.accounts.users import ADMIN_ID, SUPERUSER_ROLE_ID, add_user, new_id
from gist.plugins.types.changes import changing
from gist.plugins.types.users import User, UserRole

_users, _roles = User.__table__, UserRole.__table__
_password = click.password_option(envvar="GIST_PASSWORD", help="Or GIST_PASSWORD; else it asks.")


@click.group()
def user() -> None:
    """Add users and set their passwords."""


@user.command()
@click.argument("username")
@click.option("--first-name", help="[default: the user name]")
@click.option("--surname", help="[default: the user name]")
@click.option("--role", "roles", multiple=True, help="A role's name or id; may be repeated.")
@click.option("--superuser", is_flag=True, help="Give the role that may do everything.")
@_password
@command
def add(
    service: Service,
    username: str,
    first_name: str | None,
    surname: str | None,
    roles: tuple[str, ...],
    superuser: bool,
    password: str,
) -> None:
    """Add a user."""
    if not username.isprintable() or ":" in username or not 0 < len(username) <= 255:
        raise GistError("A user name has 1 to 255 printable characters, and no colon.")
    _check(password)
    with changing(service, user=ADMIN_ID, source="gist user") as change:
        connection = change.connection
        if username in _by_username(connection):
            raise GistError(f"The user {username} exists already.")
        wanted = (*roles, SUPERUSER_ROLE_ID) if superuser else roles
        keys = {_role(connection, role) for role in wanted}
        names = {"first_name": first_name or username, "surname": surname or username}
        pk = add_user(connection, password, keys, uid=new_id(), username=username, **names)
        change.touched[_users].add(pk)
    click.echo(f"Added {username}.")


@user.command("password")
@click.argument("username")
@_password
@command
def password_(service: Service, username: str, password: str) -> None:
    """Set a user's password."""
    _check(password)
    with changing(service, user=ADMIN_ID, source="gist user") as change:
        known = _by_username(change.connection)
        if username not in known:
            raise GistError(f"There is no user {username}.{suggestion(username, known)}")
        set_password(change.connection, known[username], password)
    click.echo(f"Set the password of {username}.")


@user.command("list")
@command
def list_(service: Service) -> None:
    """List the user names."""
    with service.database.read() as connection:
        click.echo("\n".join(sorted(_by_username(connection))))


def _check(password: str) -> None:
    if not password:
        raise GistError("A password can't be empty.")


def _by_username(connection: sa.Connection) -> dict[str, int]:
    rows = connection.execute(sa.select(_users.c.username, _users.c.pk).where(_users.c.present))
    return {row.username: row.pk for row in rows}


def _role(connection: sa.Connection, wanted: str) -> int:
    rows = connection.execute(sa.select(_roles).where(_roles.c.present)).all()
    known: dict[str, int] = {name: row.pk for row in rows for name in (row.name, row.uid)}
    if wanted not in known:
        raise GistError(f"There is no role {wanted}.{suggestion(wanted, known)}")
    return known[wanted]
