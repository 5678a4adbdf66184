"""What a run prints."""

import os
import platform
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import click


class BenchError(click.ClickException):
    """The benchmark cannot go on, or its result would be wrong."""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __str__(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        body = "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)
        return f"### {self.title}\n\n{body}"


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"
    return str(value)


def at_least(value: float, target: float) -> str:
    """A cell for a figure that has a target."""
    return _cell(value) if value >= target else f"**{_cell(value)}** (target {target:g})"


def at_most(value: float, target: float) -> str:
    return _cell(value) if value <= target else f"**{_cell(value)}** (target {target:g})"


def note(progress: str) -> None:
    click.echo(progress, err=True)


def machine(versions: Mapping[str, str]) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    software = ", ".join(f"{name} {version}" for name, version in versions.items())
    return (
        f"Measured on {os.cpu_count()} cores ({model[1] if model else platform.machine()}) "
        f"with {memory:.0f} GiB. {software}."
    )
