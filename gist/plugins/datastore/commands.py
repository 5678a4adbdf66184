"""`gist datastore`: looks after the encryption keys."""

from __future__ import annotations

import click
import sqlalchemy as sa

from gist import GistError, Service, command
from gist.plugins.datastore.keyring import new_secret
from gist.plugins.datastore.store import Store, store_of
from gist.plugins.datastore.tables import entries, is_encrypted

_MOST_NAMED = 20


@click.group()
def datastore() -> None:
    """Look after the data store's encryption keys."""


@datastore.command("new-key")
def new_key() -> None:
    """Print a random key, for the ini file or the environment."""
    click.echo(new_secret())


@datastore.command("keys")
@command
def list_keys(service: Service) -> None:
    """Show how many values each key encrypts, and fail if one is missing."""
    _report(_store(service))


@datastore.command("rotate-key")
@command
def rotate_key(service: Service) -> None:
    """Encrypt every encrypted value anew, with the first configured key.

    If no key is configured, a new one is put first in the key file.
    """
    store = _store(service)
    keyring = store.vault.keyring
    if keyring.keys():
        with store.database.read() as connection:
            store.vault.current_key(connection)
        if not keyring.configured:
            keyring.add_to_file()
            click.echo(f"Added a key to {keyring.file}. Back that file up.")
        click.echo(f"Values encrypted anew: {store.vault.reseal(store.database)}")
    _report(store)


def _store(service: Service) -> Store:
    if "datastore" in service.switched_off:
        raise GistError("The data store is switched off.")
    return store_of(service)


def _report(store: Store) -> None:
    c, keys = entries.c, store.vault.keyring.keys()
    known = list(dict.fromkeys(key.id for key in keys))
    counting = sa.select(c.key_id, sa.func.count()).where(is_encrypted).group_by(c.key_id)
    lost = sa.select(c.user_id, c.namespace, c.key).where(is_encrypted, c.key_id.not_in(known))
    with store.database.read() as connection:
        counts = dict(connection.execute(counting).all())
        unreadable = connection.execute(
            lost.order_by(*entries.primary_key).limit(_MOST_NAMED)
        ).all()
    missing = sorted(counts.keys() - known)
    for place, key_id in enumerate([*known, *missing]):
        role = "missing" if key_id in missing else "older" if place else "current"
        click.echo(f"{key_id}  {role:8} values: {counts.get(key_id, 0)}")
    if not known and not missing:
        click.echo("There is no key yet, and nothing is encrypted.")
    for user, namespace, key in unreadable:
        where = f"the store of the user {user}" if user else "the shared store"
        click.echo(f"Unreadable: {key!r} in {namespace!r}, in {where}")
    if missing:
        raise GistError("A key is missing. Restore it, or delete the entries that it encrypted.")
