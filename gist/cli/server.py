"""Serves an application from one process or several, until a signal comes."""

from __future__ import annotations

import os
import signal
from collections.abc import Mapping, Sequence
from typing import Any

import click
from pyramid.router import Router

from gist.cli.http_server import GRACE_SECONDS, Server
from gist.errors import GistError


def paste_runner(application: Router, global_config: Mapping[str, str], **options: Any) -> None:
    """`use = egg:pyramid-gist` in `[server:main]`; the options are `workers` and waitress's."""
    run(application, options)


def run(application: Router, options: Mapping[str, Any], welcome: Sequence[str] = ()) -> None:
    """Serve until SIGTERM or Ctrl-C, then finish the requests under way."""
    options = dict(options)
    workers = _worker_count(options.pop("workers", 1))
    server = Server(application, options)
    signals: list[int] = []
    if workers == 1:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda received, _: signals.append(received))
    for line in ("Serving on {url}", *welcome):
        click.echo(line.replace("{url}", server.url))
    if workers == 1:
        server.serve(until=lambda: bool(signals))
        server.finish(GRACE_SECONDS, until=lambda: len(signals) > 1)
    else:
        from gist.cli.workers import supervise  # gunicorn can't be imported on Windows.

        supervise(application, server.detach(), options, workers)


def _worker_count(given: object) -> int:
    if not str(given).isdecimal() or (count := int(str(given))) < 1:
        raise GistError(f"Bad setting workers: `{given}` is not a number from 1 up.")
    if count > 1 and not hasattr(os, "fork"):
        raise GistError("Several workers need a system that can fork, such as Linux or macOS.")
    return count
