"""`gist serve` and `gist demo`."""

from __future__ import annotations

import gc
import os
import tempfile
from collections.abc import Container
from pathlib import Path
from typing import Any

import click

from gist import app
from gist.cli.ini import read_section, read_settings, set_up_logging
from gist.cli.options import common_options
from gist.cli.server import run
from gist.discovery import commands
from gist.errors import GistError
from gist.events import DemoCreated, FilesGiven

_port = click.option("--port", type=click.IntRange(0, 65535), help="[default: 8080]")


class _WithImportOptions(click.Command):
    """Also takes the options of `gist import`, which a plugin declares."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        own = super().get_params(ctx)
        point = commands().get("import")
        taken = {parameter.name for parameter in own} | {"dry_run"}
        return own + [
            each for each in (point.load().params if point else ()) if each.name not in taken
        ]


@click.command(cls=_WithImportOptions)
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.option("--host", help="[default: 127.0.0.1]")
@_port
@click.option("--workers", type=click.IntRange(1), help="How many processes serve.  [default: 1]")
@click.option("--reflect", metavar="URL", help="Serve the tables and views of this database.")
@click.option(
    "--exclude", metavar="PATTERN", multiple=True, help="A table or table.column to skip."
)
@click.option(
    "--include",
    metavar="PATTERN",
    multiple=True,
    help="A table.column to serve though it looks like a credential.",
)
@click.option(
    "--schema", metavar="NAME", multiple=True, help="A PostgreSQL schema to serve, or '*'."
)
@click.option("--public", is_flag=True, help="Reflected and third-party types need no sign-in.")
@click.option("--follow", metavar="URL", help="Keep a copy of this DHIS2 or Gist, as `gist pull`.")
@click.option("--user", metavar="NAME", help="With --follow: who to be there, without a token.")
@click.option("--types", metavar="A,B", multiple=True, help="With --follow: only these.")
@common_options
def serve(
    files: tuple[str, ...],
    host: str | None,
    port: int | None,
    reflect: str | None,
    exclude: tuple[str, ...],
    include: tuple[str, ...],
    schema: tuple[str, ...],
    public: bool,
    config: Path | None,
    database: str | None,
    workers: int | None = None,
    follow: str | None = None,
    user: str | None = None,
    types: tuple[str, ...] = (),
    **importing: Any,
) -> None:
    """Create or migrate the database, import FILES, and serve."""
    settings = read_settings(config, database)
    set_up_logging(config)
    if reflect:
        settings["gist.reflect.url"] = reflect
        if not files:
            # Their names, such as `users`, would be taken.
            settings["gist.disabled"] = settings.get("gist.disabled", "") + " types.* lora demo"
    for name, patterns in (("exclude", exclude), ("include", include)):
        if patterns:
            given = settings.get(f"gist.reflect.{name}", "")
            settings[f"gist.reflect.{name}"] = "\n".join([given, *patterns])
    if schema:
        settings["gist.reflect.schema"] = "\n".join(schema)
    if public:
        settings["gist.public"] = "true"
    following = {"gist.pull.url": follow, "gist.pull.user": user, "gist.pull.types": types}
    settings |= {name: value for name, value in following.items() if value}
    application = app.main(**settings)
    if follow or user or types:
        _prepare_to_follow(settings, application.registry.gist.switched_off)
    if files:
        application.registry.notify(FilesGiven(application.registry.gist, files, importing))
        gc.collect()  # The server keeps whatever is there when it begins.
    options = _listening(read_section(config, "server:main"), host, port)
    run(application, {**options, "workers": workers} if workers else options)


@click.command()
@_port
@common_options
def demo(port: int | None, config: Path | None, database: str | None) -> None:
    """Serve a fictional country on this machine only, as admin:district.

    Without --database, it is stored in a temporary file and not in gist.sqlite.
    """
    set_up_logging(config)
    os.environ["GIST_ADMIN_PASSWORD"] = "district"
    with tempfile.TemporaryDirectory(prefix="gist-demo-") as folder:
        application = app.main(**read_settings(config, database or f"{folder}/demo.sqlite"))
        service = application.registry.gist
        if service.created != set(service.tables):
            raise GistError("The demo needs an empty database, as its passwords are no secret.")
        created = DemoCreated(service)
        application.registry.notify(created)
        gc.collect()
        hints = [f"  curl -g -u admin:district '{{url}}{hint}'" for hint in created.hints]
        welcome = ["Sign in as admin with the password district, or try:", *hints]
        run(application, _listening({}, None, port), welcome)


def _prepare_to_follow(settings: dict[str, Any], switched_off: Container[str]) -> None:
    if "pull" in switched_off:
        raise GistError("--follow needs the plugin `pull`, which is switched off.")
    if not settings.get("gist.pull.url"):
        raise GistError("--user and --types go with --follow.")
    if not (os.environ.get("GIST_PULL_TOKEN") or os.environ.get("GIST_PULL_PASSWORD")):
        if not (user := settings.get("gist.pull.user")):
            raise GistError("--follow needs GIST_PULL_TOKEN or --user.")
        # Workers can't ask, but inherit the environment.
        typed = click.prompt(f"The password of {user}", hide_input=True, err=True)
        os.environ["GIST_PULL_PASSWORD"] = typed


def _listening(options: dict[str, Any], host: str | None, port: int | None) -> dict[str, Any]:
    """The command line goes before the ini file's `[server:main]`, if that is for waitress."""
    options = {} if "gunicorn" in options.pop("use", "") else options
    if host is None and port is None and {"listen", "unix_socket"} & options.keys():
        return options
    elsewhere = {
        key: value for key, value in options.items() if key not in ("listen", "unix_socket")
    }
    given = {key: value for key, value in (("host", host), ("port", port)) if value is not None}
    return {"host": "127.0.0.1", "port": 8080, **elsewhere, **given}
