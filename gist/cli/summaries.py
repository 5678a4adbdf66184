"""Reads a command's help from its source, since importing it would load all of its plugin."""

from __future__ import annotations

import ast
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import EntryPoint
from importlib.util import find_spec
from pathlib import Path

import click


def for_listing(point: EntryPoint) -> click.Command:
    """A command with the same help, or the command itself if its source doesn't tell."""
    text = None if point.module in sys.modules else _docstring(point)
    return click.Command(point.name, help=text) if text else point.load()


def _docstring(point: EntryPoint) -> str | None:
    spec = _find(point.module)
    if not (spec and spec.origin and spec.origin.endswith(".py")):
        return None
    try:
        module = ast.parse(Path(spec.origin).read_bytes())
    except OSError:
        return None  # It is in a zip file.
    functions = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    function = functions.get(point.attr)
    return ast.get_docstring(function) if function and _is_plain_command(function) else None


def _find(module: str) -> ModuleSpec | None:
    """`find_spec` by itself would import the packages above the module."""
    top, *rest = module.split(".")
    spec = find_spec(top)
    for name in rest:
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(name, list(folders)) if folders else None
    return spec


def _is_plain_command(function: ast.FunctionDef) -> bool:
    """Keywords such as `hidden` and `short_help` change how a command is listed."""
    match function.decorator_list:
        case [ast.Call(func=decorator, keywords=[]), *_]:
            return ast.unparse(decorator) in ("click.command", "click.group")
    return False
