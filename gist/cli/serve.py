"""`gist serve` and `gist demo`."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

import click
import waitress
from pyramid.router import Router

from gist import app
from gist.cli.options import common_options, read_settings
from gist.errors import GistError
from gist.events import DemoCreated, FilesGiven

_port = click.option("--port", type=click.IntRange(0, 65535), default=8080, show_default=True)


@click.command()
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.option("--host", default="127.0.0.1", show_default=True)
@_port
@click.option("--reflect", metavar="URL", help="Serve the tables and views of this database.")
@click.option(
    "--exclude", metavar="PATTERN", multiple=True, help="A table or table.column to skip."
)
@click.option("--public", is_flag=True, help="Let anyone read the reflected tables.")
@common_options
def serve(
    files: tuple[str, ...],
    host: str,
    port: int,
    reflect: str | None,
    exclude: tuple[str, ...],
    public: bool,
    config: Path | None,
    database: str | None,
) -> None:
    """Create or migrate the database, import FILES, and serve."""
    settings = read_settings(config, database)
    if reflect:
        settings["gist.reflect.url"] = reflect
        if not files:
            # Their names, such as `users`, would be taken.
            settings["gist.disabled"] = settings.get("gist.disabled", "") + " types.* lora demo"
    if exclude:
        given = settings.get("gist.reflect.exclude", "")
        settings["gist.reflect.exclude"] = "\n".join([given, *exclude])
    if public:
        settings["gist.public"] = "true"
    application = app.main(**settings)
    if files:
        application.registry.notify(FilesGiven(application.registry.gist, files))
    _run(application, host, port, [])


@click.command()
@_port
@common_options
def demo(port: int, config: Path | None, database: str | None) -> None:
    """Serve a fictional country on this machine only, as admin:district."""
    os.environ["GIST_ADMIN_PASSWORD"] = "district"
    with tempfile.TemporaryDirectory(prefix="gist-demo-") as folder:
        application = app.main(**read_settings(config, database or f"{folder}/demo.sqlite"))
        service = application.registry.gist
        if service.created != set(service.tables):
            raise GistError("The demo needs an empty database, as its passwords are no secret.")
        created = DemoCreated(service)
        application.registry.notify(created)
        _run(application, "127.0.0.1", port, created.hints)


def _run(application: Router, host: str, port: int, hints: list[str]) -> None:
    try:
        server: Any = waitress.create_server(application, host=host, port=port, ident="Gist")
    except (OSError, ValueError) as error:
        raise GistError(f"Can't listen on {host}:{port}: {error}") from None
    url = f"http://{host}:{getattr(server, 'effective_port', port)}"
    click.echo(f"Serving on {url}")
    for hint in hints:
        click.echo(f"  curl -g -u admin:district '{url}{hint}'")
    server.run()
