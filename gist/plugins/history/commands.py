"""`gist history`."""

from __future__ import annotations

import click

from gist import Service, command, parse_instant
from gist.plugins.history import past


@click.group()
def history() -> None:
    """Trim the history of the metadata."""


@history.command()
@click.option("--before", metavar="DATE", required=True, help="The earliest date to keep.")
@command
def prune(service: Service, before: str) -> None:
    """Forget the revisions before DATE. Earlier dates can't be asked about afterwards."""
    try:
        instant = parse_instant(before)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="'--before'") from None
    pruned = past.prune(service, instant)
    click.echo(f"Revisions removed: {pruned.revisions}. Old rows removed: {pruned.versions}.")
