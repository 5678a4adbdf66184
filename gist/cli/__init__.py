"""The `gist` command. Every subcommand is an entry point in the group `gist.commands`."""

from __future__ import annotations

from typing import Any

import click

from gist.cli.summaries import for_listing
from gist.discovery import commands, has_third_parties
from gist.errors import GistError
from gist.garbage import collector_paused, skip_cleanup_at_exit


class _Commands(click.Group):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if not has_third_parties():
            skip_cleanup_at_exit()
        return super().__call__(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        point = commands().get(cmd_name)
        with collector_paused():
            return point.load() if point else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        listed = {name: for_listing(point) for name, point in commands().items()}
        click.Group(commands=listed).format_commands(ctx, formatter)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GistError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pyramid-gist")
def main() -> None:
    """Serve DHIS2 metadata, a data store, a LoRa registry or your own database."""
