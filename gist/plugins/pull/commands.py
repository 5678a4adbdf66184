"""`gist pull`."""

import os
from math import inf

import click

from gist import GistError, Service, command
from gist.plugins.exchange import progress_bar
from gist.plugins.pull import state
from gist.plugins.pull.options import Options, authorization, parse_source


@click.command()
@click.argument("url", required=False)
@click.option("--user", metavar="NAME", help="Who to be at the source, if there is no token.")
@click.option("--types", metavar="A,B", multiple=True, help="Only these.  [default: all]")
@click.option("--full", is_flag=True, help="Compare every object, whatever its lastUpdated.")
@click.option("--allow-deletions", is_flag=True, help="Even much of a type, or local objects.")
@click.option("--forget", is_flag=True, help="Pull nothing, and make the copy writable again.")
@command
def pull(
    service: Service,
    url: str | None,
    user: str | None,
    types: tuple[str, ...],
    full: bool,
    allow_deletions: bool,
    forget: bool,
) -> None:
    """Copy the metadata of the DHIS2 or Gist at URL, or what has changed since the last pull.

    It signs in with GIST_PULL_TOKEN, or as --user with GIST_PULL_PASSWORD or what you type.
    """
    if forget:
        state.forget(service)
        click.echo("This database follows no source now.")
        return
    # Listing the commands must not import the HTTP client.
    from gist.plugins.pull.pulling import Pull

    settings = service.registry.gist_pull
    if not (url := url or settings["url"] or state.read_status(service).url):
        raise GistError("The first pull needs the source's URL.")
    user, types = user or settings["user"], types or settings["types"]
    timeout, full_after = settings["timeout"], 0 if full else inf
    options = Options(parse_source(url), user, types, timeout, full_after, allow_deletions)
    password = None
    if user and not (os.environ.get("GIST_PULL_TOKEN") or os.environ.get("GIST_PULL_PASSWORD")):
        password = click.prompt(f"The password of {user}", hide_input=True, err=True)
    with progress_bar() as progress:
        outcome = Pull(service, options, progress).run(authorization(user, password))
    for warning in outcome.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"Pulled {options.url}: {outcome}.")
