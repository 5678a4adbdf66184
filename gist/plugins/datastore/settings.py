"""The settings `gist.datastore.*`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import colander

from gist import Database, Flag, GistError, parameter
from gist.plugins.datastore.keyring import Key, Keyring
from gist.plugins.datastore.protection import parse_reservations

KEYS_VARIABLE = "GIST_DATASTORE_KEYS"


def _parse_keys(text: str) -> tuple[Key, ...]:
    return tuple(map(Key.from_secret, text.split()))


class StoreSchema(colander.MappingSchema):
    keys = parameter(_parse_keys, ())
    key_file = colander.SchemaNode(colander.String(), missing=None)
    reserved = parameter(parse_reservations, parse_reservations(""))
    wrap_unpaged = colander.SchemaNode(Flag(), missing=False)


def keyring_of(settings: Mapping[str, Any], database: Database) -> Keyring:
    try:
        from_environment = _parse_keys(os.environ.get(KEYS_VARIABLE, ""))
    except ValueError as error:
        raise GistError(f"Bad setting {KEYS_VARIABLE}: {error}.") from None
    usual = f"{database.engine.url.database}.key" if database.is_sqlite else "gist-datastore.key"
    file = Path(settings["key_file"] or usual).absolute()
    return Keyring((*from_environment, *settings["keys"]), file)
