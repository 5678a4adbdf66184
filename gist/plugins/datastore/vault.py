"""Encrypts and decrypts the values of entries, and moves them to a new key."""

from __future__ import annotations

from dataclasses import dataclass

import msgspec
import sqlalchemy as sa

from gist import Database
from gist.plugins.datastore.entries import Address, Content
from gist.plugins.datastore.keyring import Key, Keyring, key_problem
from gist.plugins.datastore.tables import entries, is_encrypted

_RESEALED_PER_TRANSACTION = 100


def _context(user: str, namespace: str, key: str) -> bytes:
    """Authenticated with the value, so that it can't be passed off as another entry's."""
    return msgspec.json.encode([user, namespace, key])


@dataclass(frozen=True)
class Vault:
    keyring: Keyring

    def open(self, address: Address, content: Content) -> bytes:
        """The JSON text of a stored value, encrypted or not."""
        if content.value is not None:
            return content.value.encode()
        assert content.sealed and content.key_id
        context = _context(address.user, address.namespace, address.key)
        return self.keyring.find(content.key_id).open(content.sealed, context)

    def seal(self, connection: sa.Connection, address: Address, text: bytes) -> Content:
        key = self.current_key(connection)
        sealed = key.seal(text, _context(address.user, address.namespace, address.key))
        return Content(None, sealed, key.id)

    def current_key(self, connection: sa.Connection) -> Key:
        """The key to encrypt with, which is made on first use.

        Keys that open nothing of what is stored are another database's, or the right ones were
        left behind. Going on would split the values between keys that nobody has together.
        """

        def is_any(condition: sa.ColumnElement[bool]) -> bool:
            return bool(connection.scalar(sa.select(sa.exists().where(condition))))

        # Asked before the keys are read: whoever stored a value had written the key file by then.
        in_use = is_any(is_encrypted)
        keys = self.keyring.keys()
        if in_use and not is_any(entries.c.key_id.in_([key.id for key in keys])):
            raise key_problem("the key that the stored values were encrypted with is missing")
        if not keys:
            self.keyring.create_file()
            keys = self.keyring.keys()
        if not keys:
            raise key_problem("the key file is empty")
        return keys[0]

    def reseal(self, database: Database) -> int:
        """Encrypt with the first key what any of the others encrypted. Returns how many values.

        It may run beside a server, and may be cut short: each value is under one key or the other.
        """
        current, *older = self.keyring.keys()
        by_id = {key.id: key for key in older if key.id != current.id}
        c = entries.c
        pending = sa.select(c.uid).where(c.key_id.in_(by_id)).limit(_RESEALED_PER_TRANSACTION)

        def some(connection: sa.Connection) -> int:
            uids = connection.scalars(pending.with_for_update()).all()
            for uid in uids:
                row = connection.execute(sa.select(entries).where(c.uid == uid)).one()
                context = _context(row.user_id, row.namespace, row.key)
                sealed = current.seal(by_id[row.key_id].open(row.sealed, context), context)
                moved = entries.update().values(sealed=sealed, key_id=current.id)
                connection.execute(moved.where(c.uid == uid))
            return len(uids)

        return sum(iter(lambda: database.write(some), 0))
