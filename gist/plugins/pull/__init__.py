"""Keeps a copy of another server's metadata: `gist pull`, and `gist serve --follow`.

A pull goes from `client` (HTTP) through `source` (DHIS2's API) and `comparing` (what changed) to
`pulling`, which stores it. These are imported only when a pull begins.
"""

from __future__ import annotations

from functools import partial

import colander
from pyramid.config import Configurator
from pyramid.events import NewRequest

from gist import DatabaseReady, ServingBegun, TablesCreated, TypesRead, Words
from gist.plugins.pull import state
from gist.plugins.pull.following import Follower
from gist.plugins.pull.options import Options, Schedule, parse_source
from gist.plugins.pull.read_only import refuse_local_changes, show_in_access
from gist.plugins.pull.tables import metadata
from gist.plugins.types import ChangeWritten

requires = ("dhis2", "exchange")


def _seconds(default: float, least: float) -> colander.SchemaNode:
    within = colander.Range(least, 366 * 86400)
    return colander.SchemaNode(colander.Float(), missing=default, validator=within)


class Settings(colander.MappingSchema):
    url = colander.SchemaNode(colander.String(), missing=None)
    user = colander.SchemaNode(colander.String(), missing=None)
    types = colander.SchemaNode(Words(), missing=())
    interval = _seconds(300.0, 0.1)
    full_interval = _seconds(86400.0, 0)
    timeout = _seconds(60.0, 0.1)


def includeme(config: Configurator) -> None:
    service, settings = config.registry.gist, config.add_gist_settings("pull", Settings)
    config.registry.gist_pull = settings
    config.add_gist_tables("pull", metadata, "gist.plugins.pull:migrations")
    config.add_subscriber(state.set_up, TablesCreated)
    config.add_subscriber(refuse_local_changes, ChangeWritten)
    config.add_subscriber(show_in_access, TypesRead)
    url = settings["url"] and parse_source(settings["url"])
    service.last_pull = partial(state.last_pull, service, url)
    if url:
        options = Options(url, settings["user"], settings["types"], settings["timeout"])
        schedule = Schedule(settings["interval"], settings["full_interval"])
        follower = Follower(service, options, schedule)
        config.add_subscriber(follower.check, DatabaseReady)
        config.add_subscriber(follower.start, ServingBegun)
        # Another WSGI server doesn't say when it begins.
        config.add_subscriber(follower.start, NewRequest)
