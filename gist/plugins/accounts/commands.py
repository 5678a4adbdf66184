"""`gist user` and `gist token`."""

from __future__ import annotations

from datetime import timedelta

import click
import sqlalchemy as sa

from gist import GistError, Service, command, suggestion
from gist.plugins.accounts.directory import LONGEST_NAME
from gist.plugins.accounts.keys import digest, issue
from gist.plugins.accounts.passwords import set_password
from gist.plugins.accounts.tables import tokens
from gist.plugins.accounts.users import add_user, new_id
from gist.plugins.types import (
    ADMIN,
    SUPERUSER_ROLE_ID,
    UID,
    Change,
    User,
    UserRole,
    now,
    run_change,
)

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
    if not username.isprintable() or ":" in username or not 0 < len(username) <= LONGEST_NAME:
        raise GistError(f"A user name has 1 to {LONGEST_NAME} printable characters, and no colon.")
    _check(password)

    def work(change: Change) -> None:
        if username in _by_username(change.connection):
            raise GistError(f"The user {username} exists already.")
        wanted = (*roles, SUPERUSER_ROLE_ID) if superuser else roles
        held = [_role(change.connection, role) for role in wanted]
        names = {"firstName": first_name or username, "surname": surname or username}
        data = {"id": new_id(), "username": username, **names, "userRoles": held}
        add_user(change, password, data)

    run_change(service, work, caller=ADMIN, source="gist user")
    click.echo(f"Added {username}.")


@user.command("password")
@click.argument("username")
@_password
@command
def password_(service: Service, username: str, password: str) -> None:
    """Set a user's password."""
    _check(password)

    def work(change: Change) -> None:
        set_password(change.connection, _user(change.connection, username), password)

    run_change(service, work, caller=ADMIN, source="gist user")
    click.echo(f"Set the password of {username}.")


@user.command("list")
@command
def list_(service: Service) -> None:
    """List the user names."""
    with service.database.read() as connection:
        click.echo("\n".join(sorted(_by_username(connection))))


@click.group()
def token() -> None:
    """Make, list and revoke API tokens."""


@token.command("add")
@click.argument("username")
@click.option("--label", default="", help="What it is for.")
@click.option("--days", type=click.IntRange(1, 36500), default=90, show_default=True)
@click.option("--no-expiry", is_flag=True, help="Let it work until it is revoked.")
@command
def add_token(service: Service, username: str, label: str, days: int, no_expiry: bool) -> None:
    """Make a token with a user's rights, and print it once."""
    if not label.isprintable():
        raise GistError("A label has only printable characters.")
    id_, created = new_id(), now()
    expires = None if no_expiry else created + timedelta(days=days)
    with service.database.transaction() as connection:
        pk = _user(connection, username)
        key = issue(connection, tokens, pk, expires, id=id_, label=label, created=created)
    click.echo(f"Made the token {id_} for {username}. It can't be shown again:", err=True)
    click.echo(key)


@token.command("list")
@command
def list_tokens(service: Service) -> None:
    """List each token's id, user, expiry (UTC) and label."""
    select = sa.select(tokens, _users.c.username).join(_users, _users.c.pk == tokens.c.user_pk)
    with service.database.read() as connection:
        for row in connection.execute(select.order_by(tokens.c.created, tokens.c.id)):
            expires = f"{row.expires:%Y-%m-%dT%H:%M}" if row.expires else "never"
            click.echo("\t".join((row.id, row.username, expires, row.label)))


@token.command()
@click.argument("which", metavar="ID_OR_TOKEN")
@command
def revoke(service: Service, which: str) -> None:
    """Make a token stop working."""
    named = tokens.c.id == which if UID.fullmatch(which) else tokens.c.digest == digest(which)
    with service.database.transaction() as connection:
        id_ = connection.scalar(tokens.delete().where(named).returning(tokens.c.id))
    if id_ is None:
        raise GistError("There is no such token. `gist token list` shows their ids.")
    click.echo(f"Revoked the token {id_}.")


def _check(password: str) -> None:
    if not password:
        raise GistError("A password can't be empty.")
    try:
        password.encode()
    except UnicodeError:
        raise GistError("The password is not UTF-8.") from None


def _user(connection: sa.Connection, username: str) -> int:
    known = _by_username(connection)
    if username not in known:
        raise GistError(f"There is no user {username}.{suggestion(username, known)}")
    return known[username]


def _by_username(connection: sa.Connection) -> dict[str, int]:
    rows = connection.execute(sa.select(_users.c.username, _users.c.pk).where(_users.c.present))
    return {row.username: row.pk for row in rows}


def _role(connection: sa.Connection, wanted: str) -> str:
    rows = connection.execute(sa.select(_roles).where(_roles.c.present)).all()
    known: dict[str, str] = {name: row.uid for row in rows for name in (row.name, row.uid)}
    if wanted not in known:
        raise GistError(f"There is no role {wanted}.{suggestion(wanted, known)}")
    return known[wanted]
