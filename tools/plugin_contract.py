"""A contract for `lint-imports`. mypy checks that the names are in the package's `__all__`."""

import ast
from collections.abc import Iterator
from configparser import ConfigParser
from pathlib import Path

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output

PLUGINS = "gist.plugins"


class PluginExports(Contract):
    """A plugin imports another's package alone, and only one that it `requires`."""

    def check(self, graph: ImportGraph, verbose: bool, **_: object) -> ContractCheck:
        faults = sorted(_faults(graph))
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for fault in check.metadata["faults"]:
            output.print_error(fault)


def _faults(graph: ImportGraph) -> Iterator[str]:
    setup = ConfigParser()
    setup.read("setup.cfg")
    lines = setup["options.entry_points"][PLUGINS].strip().splitlines()
    packages = dict(line.split(" = ") for line in lines)
    modules = graph.find_descendants(PLUGINS)
    for module in modules:
        own = _package(module)
        allowed = {packages[name] for name in (*_requires(own), *_requires(module))}
        for imported in graph.find_modules_directly_imported_by(module) & modules:
            if _package(imported) != own and imported not in allowed:
                why = "is inside a plugin" if _package(imported) != imported else "is not required"
                yield f"{module} imports {imported}, which {why}."


def _package(module: str) -> str:
    return ".".join(module.split(".")[:3])


def _requires(module: str) -> tuple[str, ...]:
    path = Path(*module.split("."))
    source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    for statement in ast.parse(source.read_text()).body:
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]) == "requires":
            return tuple(ast.literal_eval(statement.value))
    return ()
