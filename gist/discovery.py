"""Finds what installed packages contribute through entry points, and what is switched off."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import EntryPoint, distributions
from typing import Any

from pyramid.config import Configurator

from gist.errors import GistError, suggestion
from gist.service import Registration, Service

PLUGINS = "gist.plugins"


@cache
def _installed(path: tuple[str, ...]) -> list[EntryPoint]:
    by_name = {found.name: found for found in reversed(list(distributions(path=list(path))))}
    points = (point for found in by_name.values() for point in found.entry_points)
    return sorted((point for point in points if point.group.startswith("gist.")), key=_label)


def installed(group: str | None = None) -> list[EntryPoint]:
    """The entry points of one of our groups, or of all."""
    return [point for point in _installed(tuple(sys.path)) if group in (None, point.group)]


def _origin(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module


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
        if isinstance(error, GistError) and str(error).startswith(("Bad setting", "The package")):
            raise
        cause = str(error) if isinstance(error, GistError) else f"{type(error).__name__}: {error}"
        raise GistError(
            f"The package {_origin(point)} is broken at its entry point `{_label(point)}` "
            f"({cause}). Mend it, or add `{_label(point)}` to gist.disabled."
        ) from error
    finally:
        registry.gist_origin = outer


def _is_off(service: Service, point: EntryPoint) -> bool:
    """Whatever lives in the package of a plugin that is off is off too."""
    packages = tuple(f"{package}." for package in service.switched_off.values())
    named = any(fnmatchcase(_label(point), pattern) for pattern in service.settings.disabled)
    return named or (point.group != PLUGINS and f"{point.module}.".startswith(packages))


def _requirements(point: EntryPoint) -> tuple[str, ...]:
    return tuple(getattr(sys.modules[point.module], "requires", ()))


def _include(config: Configurator, point: EntryPoint, add: Callable[[Configurator], None]) -> None:
    """Each entry point is an include of its own, so that none silently overrides another."""

    def includeme(inner: Configurator) -> None:
        add(inner)

    includeme.__name__ = f"{_origin(point)}:{_label(point)}"
    config.include(includeme)


def load_gist_entry_points(
    config: Configurator, group: str, add: Callable[[Configurator, str, Any], None]
) -> None:
    """Call `add(config, name, object)` for each entry point of a group that is switched on."""
    service: Service = config.registry.gist

    def load(point: EntryPoint) -> None:
        target = point.load()
        if service.switched_off.keys().isdisjoint(_requirements(point)):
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
    for point in installed(PLUGINS):
        first = points.setdefault(point.name, point)
        if first is not point and not _is_off(service, point):
            raise GistError(
                f"{_origin(first)} and {_origin(point)} both have a plugin `{point.name}`."
            )
    seen: set[str] = set()

    def is_on(name: str) -> bool:
        if name not in seen:
            seen.add(name)
            if name not in points:
                raise GistError(f"it requires the plugin `{name}`, which is not installed")
            if not include(points[name]):
                service.switched_off[name] = points[name].module
        return name not in service.switched_off

    def include(point: EntryPoint) -> bool:
        if _is_off(service, point):
            return False
        with _blaming(config, point):
            plugin = point.load()
            if not all(map(is_on, _requirements(point))):
                return False
            config.include(plugin)
        service.registrations.append(Registration("plugin", point.name, _origin(point)))
        return True

    for name in points:
        is_on(name)


def _refuse_unknown(disabled: tuple[str, ...]) -> None:
    labels = [_label(point) for point in installed()]
    for pattern in disabled:
        if not any(fnmatchcase(label, pattern) for label in labels):
            hint = suggestion(pattern, labels)
            raise GistError(f"Bad setting gist.disabled: nothing is called `{pattern}`.{hint}")
