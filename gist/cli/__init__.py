"""The `gist` command. Every subcommand is an entry point in the group `gist.commands`."""

from __future__ import annotations

from typing import Any

import click

from gist.discovery import commands
from gist.errors import GistError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        point = commands().get(cmd_name)
        return point.load() if point else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GistError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pyramid-gist")
def main() -> None:
    """Serve DHIS2 metadata, a data store, a LoRa registry or your own database."""
