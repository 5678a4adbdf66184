"""`gist migrate` and `gist plugins`."""

from __future__ import annotations

import click

from gist.cli.options import command
from gist.service import Service


@click.command()
@command
def migrate(service: Service) -> None:
    """Create the database, or bring it up to date."""
    click.echo("The database is up to date.")


@click.command()
@command
def plugins(service: Service) -> None:
    """List what is registered, and by which distribution."""
    rows = sorted((entry.kind, entry.name, entry.origin) for entry in service.registrations)
    rows += [("plugin", name, "switched off") for name in service.switched_off]
    width = max(len(name) for _, name, _ in rows)
    for kind, name, origin in rows:
        click.echo(f"{kind:<12}{name:<{width + 2}}{origin}")
