"""What every command shares: `--config` and `--database`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gist import app
from gist.cli.ini import read_settings
from gist.errors import GistError
from gist.garbage import clean_up_at_exit
from gist.service import Service
from gist.traversal.installation import has_third_party_code


def common_options(function: Callable[..., Any]) -> Callable[..., Any]:
    ini = click.Path(exists=True, dir_okay=False, path_type=Path)
    database = "A SQLite file or a database URL.  [default: gist.sqlite]"
    function = click.option("--database", metavar="URL", help=database)(function)
    return click.option("--config", type=ini, metavar="INI", help="A settings file.")(function)


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    """Put this under `@click.command`: the function gets a started `Service` first."""

    @functools.wraps(function)
    def run(config: Path | None, database: str | None, **arguments: Any) -> Any:
        service = app.main(**read_settings(config, database)).registry.gist
        if has_third_party_code(service):
            clean_up_at_exit()
        try:
            _require_plugin(service, function.__module__)
            return function(service, **arguments)
        finally:
            service.database.close()

    return common_options(run)


def _require_plugin(service: Service, module: str) -> None:
    """A command that lives in a plugin's package needs that plugin's tables and settings."""
    for name, package in service.switched_off.items():
        if f"{module}.".startswith(f"{package}."):
            raise GistError(f"The plugin `{name}` is switched off.")
