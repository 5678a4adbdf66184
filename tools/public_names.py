"""Prints what the installed Gist offers: names, signatures, directives, settings and commands.

At a release: `python tools/public_names.py > tests/releases/public_N.json`.
"""

from __future__ import annotations

import importlib
import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import gist
from gist import app, cli

#: Each parameter's name, kind and default; None for what can't be called.
Signature = list[list[str | None]] | None
Offered = Iterator[tuple[str, Signature]]

MODULES = (
    "gist",
    "gist.testing",
    "gist.plugins.datastore",
    "gist.plugins.exchange",
    "gist.plugins.lora",
)


def _default(value: object) -> str | None:
    if value is inspect.Parameter.empty:
        return None
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "..."


def _signature(target: Any) -> Signature:
    if not (inspect.isclass(target) or inspect.isfunction(target) or inspect.ismethod(target)):
        return None
    try:
        parameters = inspect.signature(target).parameters.values()
    except ValueError:
        return None
    return [[each.name, each.kind.name, _default(each.default)] for each in parameters]


def _members(class_: type) -> Offered:
    for base in class_.__mro__:
        if base.__module__.startswith("gist."):
            assigned = re.findall(r"\bself\.(\w+)(?::[^=\n]+)? = ", inspect.getsource(base))
            for name in (*vars(base), *inspect.get_annotations(base), *assigned):
                if not name.startswith("_"):
                    yield name, _signature(getattr(class_, name, None))


def _python() -> Offered:
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            target, path = getattr(module, name), f"{module.__name__}.{name}"
            ours = getattr(target, "__module__", "").startswith("gist.")
            yield path, _signature(target) if ours else None
            if ours and inspect.isclass(target):
                yield from ((f"{path}.{member}", found) for member, found in _members(target))


def _configuration() -> Offered:
    config = app.configure({})
    for name, (directive, _) in config.registry._directives.items():
        yield f"config.{name}", _signature(directive)
    for name in app.commit(config).reader._known:
        yield f"setting {name}", None


def _commands(path: str, command: click.Command) -> Offered:
    """A command's arguments count as positional parameters, and its flags as keywords."""
    parameters: list[list[str | None]] = []
    for each in command.params:
        default = None if each.required else "..."
        if isinstance(each, click.Argument):
            parameters.append([each.name, "POSITIONAL_ONLY", default])
        else:
            parameters += ([flag, "KEYWORD_ONLY", default] for flag in each.opts)
            parameters += ([flag, "KEYWORD_ONLY", "..."] for flag in each.secondary_opts)
    yield f"command {path}", parameters
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            if found := command.get_command(context, name):
                yield from _commands(f"{path} {name}", found)


def offered() -> dict[str, Signature]:
    return dict([*_python(), *_configuration(), *_commands("gist", cli.main)])


def documented() -> dict[str, Signature]:
    """Without the members of classes that no page of the manual names."""
    pages = (Path(gist.__file__).parents[1] / "docs").glob("*.md")
    code = " ".join(" ".join(re.findall(r"`+([^`]+)`+", page.read_text())) for page in pages)
    words = set(re.findall(r"\w+", code))
    return {
        path: signature
        for path, signature in offered().items()
        if not (member := re.search(r"\.[A-Z]\w+\.(\w+)$", path)) or member[1] in words
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(documented().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
