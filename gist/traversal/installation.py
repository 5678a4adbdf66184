"""The code and the settings that a process answers with."""

from __future__ import annotations

import hashlib
import os
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import pyramid

from gist.names import DISTRIBUTION
from gist.service import Service

_PACKAGE = Path(__file__).parents[1]
_OWN_FILES = (f"{_PACKAGE}{os.sep}", f"{Path(pyramid.__file__).parent}{os.sep}")
#: These may differ between the processes of one installation, and they hold passwords.
_ADDRESSES = ("gist.database", "gist.engine", "gist.replicas")
#: These name code to load, and Pyramid keeps no record of some things that such code can do.
_INCLUDES = ("pyramid.includes", "pyramid.tweens")


def has_third_party_code(service: Service) -> bool:
    """Whether anything was configured by a host application, a plugin or `pyramid.includes`."""
    settings = service.registry.settings
    if service.embedded or _third_parties(service) or any(map(settings.get, _INCLUDES)):
        return True
    categories = service.registry.introspector.categorized()
    actions = (each["introspectable"].action_info for _, entries in categories for each in entries)
    return any(
        file and not file.startswith(_OWN_FILES)
        for file in (getattr(action, "file", None) for action in actions)
    )


def fingerprint(service: Service) -> str:
    """Differs between two installations that could answer one request differently."""
    settings = sorted(
        (name, str(value))
        for name, value in service.registry.settings.items()
        if name.startswith(("gist.", *_INCLUDES)) and name not in _ADDRESSES
    )
    plugins = [(name, _version(name)) for name in _third_parties(service)]
    return hashlib.sha256(repr((_source(), settings, plugins)).encode()).hexdigest()[:32]


def _third_parties(service: Service) -> list[str]:
    origins = {entry.origin for entry in service.registrations} - {DISTRIBUTION}
    return sorted(origin for origin in origins if origin.partition(".")[0] != "gist")


def _version(distribution: str) -> str | None:
    try:
        return version(distribution)
    except PackageNotFoundError:
        return None


@cache
def _source() -> str:
    """A digest of Gist's code, whose version stays the same from one commit to the next."""
    digest = hashlib.sha256()
    for folder, folders, names in os.walk(_PACKAGE):
        folders[:] = sorted(set(folders) - {"__pycache__", "static"})
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(os.path.join(folder, name), "rb", buffering=0) as file:
                digest.update(file.read())
    return digest.hexdigest()
