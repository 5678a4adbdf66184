"""What plugins can subscribe to, with `config.add_subscriber`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sqlalchemy import Connection

if TYPE_CHECKING:
    from gist.schema.types import Type
    from gist.service import Service


@dataclass(frozen=True)
class TypesRead:
    """All declared types exist, by name: time to add properties that span several of them."""

    service: Service
    types: Mapping[str, Type]


@dataclass(frozen=True)
class TablesCreated:
    """The tables called `name` are new: time to add first rows, in the same transaction."""

    service: Service
    connection: Connection
    name: str


@dataclass(frozen=True)
class DatabaseReady:
    """The database is migrated, and no request has been served yet."""

    service: Service


@dataclass(frozen=True)
class FilesGiven:
    """`gist serve` was given files to load."""

    service: Service
    paths: tuple[str, ...]


@dataclass(frozen=True)
class DemoCreated:
    """`gist demo` made its database. A plugin adds its data, and paths to try to `hints`."""

    service: Service
    hints: list[str] = field(default_factory=list)
