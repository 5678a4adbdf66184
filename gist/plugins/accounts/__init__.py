"""Sign-in, and the rights of whoever signed in."""

from __future__ import annotations

from pyramid.config import Configurator

from gist import Caller, Service, TablesCreated
from gist.plugins.accounts.directory import Directory
from gist.plugins.accounts.policy import Policy
from gist.plugins.accounts.tables import metadata
from gist.plugins.accounts.users import add_admin
from gist.plugins.types.changes import ChangeCommitted

requires = ("dhis2",)


def includeme(config: Configurator) -> None:
    directory = config.registry.gist_directory = Directory(config.registry.gist)
    config.add_gist_tables("accounts", metadata, "gist.plugins.accounts:migrations")
    config.set_security_policy(Policy(directory))
    config.add_subscriber(add_admin, TablesCreated)
    config.add_subscriber(lambda _: directory.forget(), ChangeCommitted)


def directory_of(service: Service) -> Directory:
    directory: Directory = service.registry.gist_directory
    return directory


def find_user(service: Service, id_: str) -> Caller | None:
    """A user's rights, whether or not they can sign in."""
    account = directory_of(service).by_id(id_)
    return account.caller if account else None
