"""The events that commands send. Those of start-up are beside the `Service`, which sends them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gist.service import Service


@dataclass(frozen=True)
class FilesGiven:
    """`gist serve` was given files to load."""

    service: Service
    paths: tuple[str, ...]
    #: The options of `gist import`, by the names that its function has for them.
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class DemoCreated:
    """`gist demo` made its database. A plugin adds its data, and paths to try to `hints`."""

    service: Service
    hints: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ServingBegun:
    """Gist's server begins to serve in this process, and won't fork it: time to start a thread."""

    service: Service
