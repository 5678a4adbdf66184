"""`gist migrate`, `gist revision` and `gist plugins`."""

from __future__ import annotations

from pathlib import Path

import click

from gist import app
from gist.cli.ini import read_settings
from gist.cli.options import command, common_options
from gist.db.revisions import write_revisions
from gist.discovery import switched_off, yielded_commands
from gist.errors import GistError, suggestion
from gist.registry import yield_to_routes
from gist.service import Service


@click.command()
@command
def migrate(service: Service) -> None:
    """Create the database, or bring it up to date."""
    width = max((len(name) for name, _ in service.applied), default=0)
    for name, summary in service.applied:
        click.echo(f"Applied {name:<{width}}  {summary}")
    click.echo("The database is up to date.")


@click.command()
@click.argument("names", nargs=-1)
@click.option("--message", "-m", required=True, help="What changed, in a few words.")
@common_options
def revision(
    names: tuple[str, ...], message: str, config: Path | None, database: str | None
) -> None:
    """Write the migration for changed models. NAMES are those of `add_gist_tables`; default all."""
    # The service isn't started: models are compared with their revisions, not with a database.
    sets = app.commit(app.configure(read_settings(config, database))).tables
    for name in set(names) - sets.keys():
        raise GistError(f"No tables are called `{name}`.{suggestion(name, sets)}")
    written = write_revisions([*sets.values()], set(names or sets), message)
    click.echo("\n".join(map(str, written)) or "The revisions are up to date with the models.")


@click.command()
@common_options
def plugins(config: Path | None, database: str | None) -> None:
    """List what is registered, and by which distribution."""
    # The service isn't started, so that no database is created or migrated.
    service = app.commit(app.configure(read_settings(config, database)))
    yield_to_routes(service)
    rows = [(entry.kind, entry.name, entry.origin) for entry in service.registrations]
    rows += [("plugin", name, f"{origin} (switched off)") for name, origin in switched_off(service)]
    for entry, winner in (service.names.yielded | yielded_commands()).items():
        rows.append((entry.kind, entry.name, f"{entry.origin} (yields to {winner})"))
    kinds, names = (max((len(row[column]) for row in rows), default=0) for column in (0, 1))
    for kind, name, origin in sorted(rows):
        click.echo(f"{kind:<{kinds}}  {name:<{names}}  {origin}")
