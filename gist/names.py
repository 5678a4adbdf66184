"""Who gets a name that both Gist and a third party register.

A plugin can't know which names a later release will add, so those yield to it. The names of
release 1 were known to all, and clash as any two packages' do.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from pyramid.config import Configurator

from gist.released import RELEASE_1

DISTRIBUTION = "pyramid-gist"


@dataclass(frozen=True)
class Registration:
    """What `gist plugins` lists."""

    kind: str
    name: str
    origin: str


@dataclass(frozen=True)
class Claim:
    """A registration of Gist's own that would yield, and how to undo it."""

    entry: Registration
    withdraw: Callable[[], object]


class Names:
    """The claims on each name. A key tells what a name is for, such as an operator."""

    def __init__(self) -> None:
        self.registrations: list[Registration] = []
        #: What Gist gave up, each with the origin of what has its name instead.
        self.yielded: dict[Registration, str] = {}
        #: The origin of each claim that doesn't yield.
        self.taken: dict[Hashable, str] = {}
        #: The claims that hold for now, but would yield.
        self.yielding: dict[Hashable, Claim] = {}

    def take(self, key: Hashable, origin: str) -> None:
        """Give a name to a third party, whether Gist's claim came before or comes later."""
        self.taken[key] = origin
        if claim := self.yielding.pop(key, None):
            claim.withdraw()
            self.registrations.remove(claim.entry)
            self.yielded[claim.entry] = origin


def include_name(distribution: str, label: str) -> str:
    """What an entry point's include is called, so that its actions can tell whose they are."""
    return f"{distribution}:{label}"


def _innermost(config: Configurator) -> tuple[str, str | None]:
    """The module of the innermost include, and its distribution if it is an entry point's."""
    module, *name = (config.includepath[-1] if config.includepath else "").split(":")
    return module, name[0] if len(name) > 1 else None


def origin_of(config: Configurator) -> str:
    """The distribution that is being loaded or, for an application's own code, its package."""
    loading = getattr(config.registry, "gist_origin", None)
    return str(_innermost(config)[1] or loading or config.package_name)


def is_own_code(config: Configurator) -> bool:
    """Whether this configurator was handed to Gist's own code. It also holds inside an action."""
    module, distribution = _innermost(config)
    return distribution == DISTRIBUTION if distribution else module.partition(".")[0] == "gist"


def is_new(kind: str, name: str) -> bool:
    return name not in RELEASE_1.get(kind, "").split()


def yields(config: Configurator, kind: str, name: str) -> bool:
    """Whether what this configurator registers under a name gives way to a third party's."""
    return is_own_code(config) and is_new(kind, name)
