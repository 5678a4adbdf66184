"""Sign-in, and the rights of whoever signed in."""

from __future__ import annotations

from datetime import timedelta
from functools import partial

import colander
from pyramid.config import Configurator
from pyramid.security import NO_PERMISSION_REQUIRED

from gist import Caller, RootResource, Service, TablesCreated
from gist.plugins.accounts.directory import Directory
from gist.plugins.accounts.keys import revoke_orphans
from gist.plugins.accounts.policy import Policy
from gist.plugins.accounts.tables import metadata
from gist.plugins.accounts.users import add_admin, new_id, store_password
from gist.plugins.accounts.views import CREDENTIALS, Auth, Security, Sessions
from gist.plugins.types import ChangeCommitted, ChangeWritten, PasswordGiven

__all__ = ["directory_of", "find_user", "new_id"]

requires = ("dhis2",)


class Settings(colander.MappingSchema):
    session_hours = colander.SchemaNode(
        colander.Float(), missing=12.0, validator=colander.Range(0.0001, 24 * 400)
    )
    same_site = colander.SchemaNode(
        colander.String(), missing="Lax", validator=colander.OneOf(("Strict", "Lax", "None"))
    )


def includeme(config: Configurator) -> None:
    settings = config.add_gist_settings("accounts", Settings)
    directory = config.registry.gist_directory = Directory(config.registry.gist)
    config.add_gist_tables("accounts", metadata, "gist.plugins.accounts:migrations")
    policy = Policy(directory)
    config.set_security_policy(policy)
    config.add_subscriber(add_admin, TablesCreated)
    config.add_subscriber(store_password, PasswordGiven)
    config.add_subscriber(revoke_orphans, ChangeWritten)
    config.add_subscriber(lambda _: directory.forget(), ChangeCommitted)

    lifetime = timedelta(hours=settings["session_hours"])
    sessions = Sessions(directory, policy, lifetime, settings["same_site"])
    config.add_gist_resource("auth", Auth)
    add = partial(config.add_gist_view, permission=NO_PERMISSION_REQUIRED, require_csrf=False)
    add(sessions.login, Auth, "login", method="POST", body=CREDENTIALS)
    add(sessions.logout, Auth, "logout", method="POST")
    if not config.registry.gist.embedded:
        config.add_gist_resource("dhis-web-commons-security", Security, parent=RootResource)
        add(sessions.logout_and_leave, Security, "logout.action")


def directory_of(service: Service) -> Directory:
    directory: Directory = service.registry.gist_directory
    return directory


def find_user(service: Service, id_: str) -> Caller | None:
    """A user's rights, whether or not they can sign in."""
    account = directory_of(service).by_id(id_)
    return account.caller if account else None
