"""Finds what installed packages contribute through entry points, and what is switched off."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import Distribution, EntryPoint, entry_points
from typing import Any

from pyramid.config import Configurator

from gist.errors import GistError, suggestion
from gist.names import DISTRIBUTION, Registration, include_name, is_new
from gist.service import Service

PLUGINS, COMMANDS = "gist.plugins", "gist.commands"


class _Blamed(GistError):
    """Its message names the package already."""


def _normal(distribution: str) -> str:
    return re.sub(r"[-_.]+", "-", distribution).lower()


@cache
def _installed(path: tuple[str, ...]) -> list[EntryPoint]:
    """`path` is `sys.path`, so that a change to it is noticed."""
    found = entry_points()
    ours = (group for group in found.groups if group.startswith("gist."))
    # Of two with one name, that of the package found last comes first, as in release 1.
    points = (point for group in ours for point in reversed(found.select(group=group)))
    return sorted(points, key=_label)


def installed(group: str | None = None) -> list[EntryPoint]:
    """The entry points of one of our groups, or of all."""
    return [point for point in _installed(tuple(sys.path)) if group in (None, point.group)]


def has_third_parties() -> bool:
    return any(_origin(point) != DISTRIBUTION for point in installed())


def _origin(point: EntryPoint) -> str:
    return _name_of(point.dist) if point.dist else point.module


@cache
def _name_of(distribution: Distribution) -> str:
    """Each look at the name would parse the distribution's metadata anew."""
    return distribution.name


def _yields(point: EntryPoint) -> bool:
    """Whether a plugin or a command gives way to a third party's of the same name."""
    kind = "plugin" if point.group == PLUGINS else "command"
    return _origin(point) == DISTRIBUTION and is_new(kind, point.name)


def commands() -> dict[str, EntryPoint]:
    """Each subcommand by its name. Of two that don't yield, the first in `installed` counts."""
    best_first = sorted(installed(COMMANDS), key=_yields)
    return {point.name: point for point in reversed(best_first)}


def yielded_commands() -> dict[Registration, str]:
    winners = commands()
    return {
        Registration("command", point.name, DISTRIBUTION): _origin(winners[point.name])
        for point in installed(COMMANDS)
        if _yields(point) and winners[point.name] is not point
    }


def _label(point: EntryPoint) -> str:
    """As `gist.disabled` names it: `lora` for a plugin, else such as `operators.like`."""
    if point.group == PLUGINS:
        return point.name
    return f"{point.group.removeprefix('gist.')}.{point.name}"


@contextmanager
def _blaming(config: Configurator, point: EntryPoint) -> Iterator[None]:
    registry = config.registry
    outer, registry.gist_origin = getattr(registry, "gist_origin", None), _origin(point)
    try:
        yield
    except Exception as error:
        # A bad setting is the operator's to mend, not the package's.
        if isinstance(error, _Blamed) or str(error).startswith("Bad setting"):
            raise
        cause = str(error) if isinstance(error, GistError) else f"{type(error).__name__}: {error}"
        cause = " ".join(cause.split()).rstrip(".")
        raise _Blamed(
            f"The package {_origin(point)} is broken at its entry point `{_label(point)}` "
            f"({cause}). Mend it, or add `{_label(point)}` to gist.disabled."
        ) from error
    finally:
        registry.gist_origin = outer


def _is_named(point: EntryPoint, pattern: str) -> bool:
    """By its label, as `plugins.{name}` if it is a plugin, or by its distribution."""
    names = (_label(point), f"{point.group.removeprefix('gist.')}.{point.name}")
    is_origin = _normal(pattern) == _normal(_origin(point))
    return is_origin or any(fnmatchcase(name, pattern) for name in names)


def _is_off(service: Service, point: EntryPoint) -> bool:
    """The last pattern that names it decides. What lives in a plugin that is off is off too."""
    packages = tuple(f"{package}." for package in service.switched_off.values())
    named = False
    for pattern in service.settings.disabled:
        if _is_named(point, pattern.removeprefix("!")):
            named = not pattern.startswith("!")
    return named or (point.group != PLUGINS and f"{point.module}.".startswith(packages))


def _set_aside(name: str) -> str:
    """What a plugin that yielded its name is known by among those that are switched off."""
    return f"{DISTRIBUTION}:{name}"


def _requirements(service: Service, point: EntryPoint) -> list[str]:
    """Gist's own code means Gist's own plugins, also where a third party has the name."""
    required = getattr(sys.modules[point.module], "requires", ())
    names = [required] if isinstance(required, str) else list(required)
    if _origin(point) != DISTRIBUTION:
        return names
    return [_set_aside(n) if _set_aside(n) in service.switched_off else n for n in names]


def _include(config: Configurator, point: EntryPoint, add: Callable[[Configurator], None]) -> None:
    """Each entry point is an include of its own, so that none silently overrides another."""

    def includeme(inner: Configurator) -> None:
        add(inner)

    includeme.__name__ = include_name(_origin(point), _label(point))
    config.include(includeme)


def load_gist_entry_points(
    config: Configurator, group: str, add: Callable[[Configurator, str, Any], None]
) -> None:
    """Call `add(config, name, object)` for each entry point of a group that is switched on."""
    service: Service = config.registry.gist

    def load(point: EntryPoint) -> None:
        target = point.load()
        if service.switched_off.keys().isdisjoint(_requirements(service, point)):
            _include(config, point, lambda inner: add(inner, point.name, target))

    for point in installed(group):
        if not _is_off(service, point):
            with _blaming(config, point):
                load(point)


def load_plugins(config: Configurator) -> None:
    """Include each plugin after those that its module names in `requires`."""
    service: Service = config.registry.gist
    _refuse_unknown(service.settings.disabled)
    points: dict[str, EntryPoint] = {}
    # Those that yield come last, and so find their settings taken if a third party reads them.
    for point in sorted(installed(PLUGINS), key=_yields):
        rival = points.setdefault(point.name, point)
        if _is_off(service, rival):
            points[point.name] = point
        elif rival is not point and _yields(point):
            service.switched_off[_set_aside(point.name)] = point.module
            service.names.yielded[Registration("plugin", point.name, DISTRIBUTION)] = _origin(rival)
        elif rival is not point and not _is_off(service, point):
            raise GistError(
                f"Names clash: {_origin(rival)} and {_origin(point)} both have a plugin "
                f"`{point.name}`. Add one of the two packages to gist.disabled."
            )
    seen = set(service.switched_off)

    def is_on(name: str) -> bool:
        if name not in seen:
            if name not in points:
                raise GistError(f"it requires the plugin `{name}`, which is not installed")
            seen.add(name)
            if not include(points[name]):
                service.switched_off[name] = points[name].module
        return name not in service.switched_off

    def include(point: EntryPoint) -> bool:
        if _is_off(service, point):
            return False
        with _blaming(config, point):
            plugin = point.load()
            if not all(map(is_on, _requirements(service, point))):
                return False
            config.include(plugin)
        service.registrations.append(Registration("plugin", point.name, _origin(point)))
        return True

    for name in points:
        is_on(name)


def switched_off(service: Service) -> list[tuple[str, str]]:
    """The name and the distribution of each plugin that is off."""
    return [(p.name, _origin(p)) for p in installed(PLUGINS) if p.name in service.switched_off]


def _refuse_unknown(disabled: tuple[str, ...]) -> None:
    points = installed()
    for pattern in disabled:
        if not any(_is_named(point, pattern.removeprefix("!")) for point in points):
            hint = suggestion(pattern, [*map(_label, points), *map(_origin, points)])
            raise GistError(f"Bad setting gist.disabled: nothing is called `{pattern}`.{hint}")
