"""Writes. Each is one transaction that holds the entry's lock from reading it to storing it."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from gist import ApiError, Database, Statement
from gist.plugins.accounts import new_id
from gist.plugins.datastore import preconditions
from gist.plugins.datastore.entries import (
    SHARED,
    Address,
    At,
    Content,
    Entry,
    at_key,
    caller_may,
    given,
    in_namespace,
    select_entry,
)
from gist.plugins.datastore.json_sql import from_text, insert_into
from gist.plugins.datastore.patch import Patch
from gist.plugins.datastore.preconditions import Precondition
from gist.plugins.datastore.protection import Guard
from gist.plugins.datastore.tables import entries, is_encrypted
from gist.plugins.datastore.values import Body, Codec
from gist.plugins.datastore.vault import Vault
from gist.plugins.types import PRIVATE, Sharing

MAX_NAME_LENGTH = 255


@dataclass(frozen=True)
class Write:
    """A `PUT`, or with `only_create` a `POST`."""

    address: Address
    body: Body
    only_create: bool = False
    patch: Patch = field(default_factory=Patch)
    encrypt: bool = False
    precondition: Precondition = preconditions.NONE


@dataclass(frozen=True)
class Written:
    #: None if the write deleted the entry.
    revision: str | None
    created: bool = False


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class _Version:
    """The parameters of a statement that stores a value. Only a new entry uses all of them."""

    address: Address
    content: Content
    at: datetime = field(default_factory=now)
    revision: str = field(default_factory=lambda: secrets.token_hex(12))
    uid: str = field(default_factory=new_id)

    @property
    def sharing(self) -> Sharing:
        user = self.address.user
        return Sharing(self.address.caller.id) if user == SHARED else Sharing(user, PRIVATE)


class Writes:
    def __init__(self, database: Database, vault: Vault, codec: Codec) -> None:
        self._database, self._vault, self._codec = database, vault, codec
        insert = insert_into(entries, database).values(_first_columns() | _changed_columns())
        address = list(entries.primary_key)
        upsert = insert.on_conflict_do_update(
            index_elements=address,
            set_={name: insert.excluded[name] for name in _changed_columns()},
            where=sa.and_(~is_encrypted, caller_may("r"), caller_may("w")),
        )
        if_absent = insert.on_conflict_do_nothing(index_elements=address)
        some = sa.select(entries.c.key).where(in_namespace()).limit(1)

        self._lock = Statement(select_entry().with_for_update(), database)
        self._insert = Statement(insert, database)
        self._insert_if_absent = Statement(if_absent.returning(entries.c.uid), database)
        self._upsert = Statement(upsert.returning(entries.c.uid), database)
        self._update = Statement(
            entries.update().where(at_key()).values(_changed_columns()), database
        )
        self._delete = Statement(entries.delete().where(at_key()), database)
        self._delete_all = Statement(
            entries.delete().where(in_namespace(), caller_may("w")), database
        )
        self._any = Statement(some, database)
        self._any_unwritable = Statement(some.where(~caller_may("w")), database)

    def store(self, write: Write) -> Written:
        if not write.address.is_shown():
            raise write.address.protection.refusal()

        def work(connection: sa.Connection) -> Written:
            if _is_simple(write) and (written := self._store_at_once(connection, write)):
                return written
            entry = self._locked(connection, write.address)
            if entry is None:
                return self._create(connection, write)
            return self._change(connection, write, entry)

        return self._database.write(work)

    def delete(self, address: Address, precondition: Precondition) -> None:
        _check_seen_for_deleting(address)

        def work(connection: sa.Connection) -> None:
            entry = self._locked(connection, address)
            if entry is None:
                raise address.missing()
            _check_writable(address, entry)
            precondition.check(entry.revision)
            _run(connection, self._delete, At(address))

        self._database.write(work)

    def delete_namespace(self, address: Address, precondition: Precondition) -> None:
        _check_seen_for_deleting(address)
        at = At(address)

        def check_sharing(connection: sa.Connection) -> None:
            if _run(connection, self._any_unwritable, at).first():
                raise ApiError(403, f"You may not delete every key of the {address}.")

        def work(connection: sa.Connection) -> None:
            if not _run(connection, self._any, at).first():
                raise address.missing()
            _check_writable(address)
            check_sharing(connection)
            precondition.check(preconditions.ANY)  # A namespace has no revision to name.
            _run(connection, self._delete_all, at)
            check_sharing(connection)  # Someone may have changed it since.

        self._database.write(work)

    def _store_at_once(self, connection: sa.Connection, write: Write) -> Written | None:
        """One statement does the usual write. If it does nothing, the long way finds out why."""
        version = _Version(write.address, Content.plain(write.body.text))
        statement = self._insert_if_absent if write.only_create else self._upsert
        uid = _run(connection, statement, version).scalar()
        if uid is None:
            return None
        return Written(version.revision, created=uid == version.uid)

    def _locked(self, connection: sa.Connection, address: Address) -> Entry | None:
        row = _run(connection, self._lock, At(address)).first()
        return None if row is None else Entry.readable(row, address)

    def _create(self, connection: sa.Connection, write: Write) -> Written:
        """If another request creates the key first, the conflict makes this one start again."""
        address = write.address
        write.body.check(required=write.only_create)
        _check_writable(address)
        if not _names_fit(address):
            raise ApiError(409, f"A namespace or key has at most {MAX_NAME_LENGTH} characters.")
        write.precondition.check(None)
        version = self._version(connection, address, write.body.text, encrypt=write.encrypt)
        _run(connection, self._insert, version)
        return Written(version.revision, created=True)

    def _change(self, connection: sa.Connection, write: Write, entry: Entry) -> Written:
        address, body, content = write.address, write.body, entry.content
        if write.only_create:
            raise ApiError(409, f"The {address} exists already.", "E1004")
        body.check(required=False)
        _check_writable(address, entry)
        write.precondition.check(entry.revision)
        if body.is_absent and not write.patch.path:
            _run(connection, self._delete, At(address))
            return Written(None)
        # Also for a whole new value: without the right key, the old one must not be overwritten.
        old, text = self._vault.open(address, content), body.text
        if not write.patch.replaces_all:
            patch = Patch(write.patch.path) if body.is_absent else write.patch
            text = self._codec.patched(old, patch, body)
        encrypt = write.encrypt or content.sealed is not None
        version = self._version(connection, address, text, encrypt=encrypt)
        _run(connection, self._update, version)
        return Written(version.revision)

    def _version(
        self, connection: sa.Connection, address: Address, text: bytes, *, encrypt: bool
    ) -> _Version:
        content = self._vault.seal(connection, address, text) if encrypt else Content.plain(text)
        return _Version(address, content)


def _run(connection: sa.Connection, statement: Statement, source: Any) -> sa.CursorResult[Any]:
    parameters = statement.parameters(source)
    return connection.exec_driver_sql(
        statement.sql, parameters if isinstance(parameters, dict) else tuple(parameters)
    )


def _is_simple(write: Write) -> bool:
    """Whether a whole plain value is written, with only its entry's state left to refuse it."""
    address = write.address
    return (
        write.body.is_valid
        and (write.only_create or write.patch.replaces_all)
        and not write.encrypt
        and write.precondition == preconditions.NONE
        and address.protection.lets_write(address.caller)
        and _names_fit(address)
    )


def _names_fit(address: Address) -> bool:
    return max(len(address.namespace), len(address.key)) <= MAX_NAME_LENGTH


def _check_seen_for_deleting(address: Address) -> None:
    if not address.is_shown() or address.protection.writes.against(address.caller) is Guard.HIDDEN:
        raise address.missing()


def _check_writable(address: Address, entry: Entry | None = None) -> None:
    if not address.protection.lets_write(address.caller):
        raise address.protection.refusal()
    if entry and not entry.sharing.allows(address.caller, "w"):
        raise ApiError(403, f"You may not change the {address}.")


def _first_columns() -> dict[str, Any]:
    return {
        "user_id": given("address.user"),
        "namespace": given("address.namespace"),
        "key": given("address.key"),
        "uid": given("uid"),
        "created": given("at", sa.DateTime),
        "owner": given("sharing.owner"),
        "public_access": given("sharing.public"),
    }


def _changed_columns() -> dict[str, Any]:
    return {
        "last_updated": given("at", sa.DateTime),
        "last_updated_by": given("address.caller.id"),
        "revision": given("revision"),
        "size": given("content.size", sa.Integer),
        "key_id": given("content.key_id"),
        "sealed": given("content.sealed", sa.LargeBinary),
        "value": from_text(given("content.value")),
    }
