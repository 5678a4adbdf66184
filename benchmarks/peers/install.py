"""Each peer is installed once, in an environment of its own."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..harness import Bench
from ..harness.processes import execute, require


def from_pypi(bench: Bench, name: str, packages: Sequence[str]) -> Path:
    """The folder of the environment's commands."""
    with _environment(bench, name, packages) as (folder, installed):
        if not installed:
            execute([sys.executable, "-m", "venv", folder])
            execute([folder / "bin" / "pip", "install", *packages])
    return folder / "bin"


def from_npm(bench: Bench, name: str, packages: Sequence[str]) -> Path:
    """The environment's node_modules."""
    with _environment(bench, name, packages) as (folder, installed):
        if not installed:
            npm = require("npm", "it comes with Node.js")
            execute([npm, "install", "--ignore-scripts", "--prefix", folder, *packages])
    return folder / "node_modules"


@contextmanager
def _environment(bench: Bench, name: str, packages: Sequence[str]) -> Iterator[tuple[Path, bool]]:
    folder = bench.path("peers", name)
    with bench.stamp(name, folder.exists(), " ".join(packages).encode()) as installed:
        if not installed and folder.exists():
            shutil.rmtree(folder)
        yield folder, installed
