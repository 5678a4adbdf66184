"""The events that commands send. Those of start-up are beside the `Service`, which sends them."""

from __future__ import annotations

from dataclasses import dataclass, field

from gist.service import Service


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
