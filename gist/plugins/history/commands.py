"""`gist history`."""

from __future__ import annotations

import click

from gist import GistError, Service, command, parse_instant
from gist.plugins.history import past, reverting
from gist.plugins.history.reverting.undo import ACTIONS, Outcome
from gist.plugins.history.reverting.views import summary
from gist.plugins.types import ADMIN, quoted

_MOST_PRINTED = 50


@click.group()
def history() -> None:
    """Undo a revision of the metadata, or trim its history."""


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


@history.command()
@click.argument("number", type=int)
@click.option("--dry-run", is_flag=True, help="Only show what would change.")
@command
def revert(service: Service, number: int, dry_run: bool) -> None:
    """Undo the revision NUMBER, as a new revision. /api/revisions lists the numbers."""
    outcome = reverting.revert(service, number, ADMIN, dry_run=dry_run)
    if outcome.conflict_count:
        lines = [f"  {each['message']}" for each in outcome.conflicts[:_MOST_PRINTED]]
        if more := outcome.conflict_count - len(lines):
            lines.append(f"  and {more:,} more")
        raise GistError("\n".join([summary(outcome, number, dry_run), *lines]))
    if outcome.stats:
        _show(outcome)
    click.echo(summary(outcome, number, dry_run))


def _show(outcome: Outcome) -> None:
    width = max(map(len, outcome.stats))
    click.echo("type".ljust(width) + "".join(f"{action:>11}" for action in ACTIONS))
    for name, counts in outcome.stats.items():
        click.echo(name.ljust(width) + "".join(f"{count:>11}" for count in counts.values()))
    click.echo("\nThe first changes:")
    for each in outcome.changes:
        click.echo(f"  {each['change']} {each['type']} {each['id']} {quoted(each.get('name', ''))}")
        for name, values in each["properties"].items():
            if "added" in values:
                told = f"{values['added']} added, {values['removed']} removed"
            else:
                sides = (values.get(when) for when in ("before", "after"))
                told = " -> ".join("(none)" if side is None else quoted(side) for side in sides)
            click.echo(f"      {name}: {told}")
    click.echo()
