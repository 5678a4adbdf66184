"""`gist backup`."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import click

from gist.cli.ini import read_settings
from gist.cli.options import common_options
from gist.db.engines import parse_url
from gist.errors import GistError
from gist.settings import SettingsReader


@click.command()
@click.argument("target", type=click.Path(dir_okay=False, path_type=Path))
@common_options
def backup(target: Path, config: Path | None, database: str | None) -> None:
    """Copy a SQLite database to TARGET as it is at one instant, also while it is served."""
    # No service is started, since that would migrate the database before it is safe.
    url = parse_url(SettingsReader(read_settings(config, database)).core().database)
    if url.get_backend_name() != "sqlite":
        raise GistError("Back PostgreSQL up with pg_dump --format=custom.")
    source = Path(url.database or "")
    if not source.is_file():
        raise GistError(f"There is no database at {source}.")
    if target.exists():
        raise GistError(f"{target} exists already.")
    try:
        _copy(source, target)
    except (OSError, sqlite3.Error) as error:
        raise GistError(f"Can't copy {source} to {target}: {error}") from None
    click.echo(f"Wrote {target}. Keep the data store's encryption key with it, if there is one.")


def _copy(source: Path, target: Path) -> None:
    """The copy gets its name only once it is whole."""
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".gist-backup-") as folder:
        partial = Path(folder, "copy")
        partial.touch(mode=0o600)
        with (
            closing(sqlite3.connect(source)) as live,
            closing(sqlite3.connect(partial)) as copy,
        ):
            live.backup(copy)
        os.replace(partial, target)
