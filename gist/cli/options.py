"""What every command shares: `--config` and `--database`."""

from __future__ import annotations

import configparser
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import plaster

from gist import app
from gist.errors import GistError


def common_options(function: Callable[..., Any]) -> Callable[..., Any]:
    ini = click.Path(exists=True, dir_okay=False, path_type=Path)
    database = "A SQLite file or a database URL.  [default: gist.sqlite]"
    function = click.option("--database", metavar="URL", help=database)(function)
    return click.option("--config", type=ini, metavar="INI", help="A settings file.")(function)


def read_section(config: Path | None, section: str) -> dict[str, Any]:
    if config is None:
        return {}
    try:
        return dict(plaster.get_loader(f"pastedeploy+ini:{config}").get_settings(section))
    except (configparser.Error, UnicodeError, plaster.PlasterError) as error:
        raise GistError(f"{config} can't be read: {' '.join(str(error).split())}") from None


def read_settings(config: Path | None, database: str | None) -> dict[str, Any]:
    settings = read_section(config, "app:main")
    return {**settings, "gist.database": database} if database else settings


def command(function: Callable[..., Any]) -> Callable[..., Any]:
    """Put this under `@click.command`: the function gets a started `Service` first."""

    @functools.wraps(function)
    def run(config: Path | None, database: str | None, **arguments: Any) -> Any:
        service = app.main(**read_settings(config, database)).registry.gist
        try:
            return function(service, **arguments)
        finally:
            service.database.close()

    return common_options(run)
