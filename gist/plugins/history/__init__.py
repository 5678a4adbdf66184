"""Keeps every version of the DHIS2 metadata, so that any query can be asked as of any date."""

from __future__ import annotations

from pyramid.config import Configurator

from gist import ColumnsAdded, DatabaseReady, TablesCreated
from gist.plugins.history import revisions, views
from gist.plugins.history.past import Past
from gist.plugins.history.reverting import views as revert_views
from gist.plugins.history.tables import metadata
from gist.plugins.history.upgrading import upgrade_past
from gist.plugins.types import ChangeBegun, ChangeWritten

requires = ("dhis2",)


def includeme(config: Configurator) -> None:
    past = Past(config.registry.gist)
    config.add_gist_tables("history", metadata, "gist.plugins.history:migrations")
    config.add_gist_history(past.table)
    config.add_subscriber(upgrade_past, ColumnsAdded)
    config.add_subscriber(revisions.set_up, TablesCreated)
    config.add_subscriber(revisions.resume, DatabaseReady)
    config.add_subscriber(revisions.begin, ChangeBegun)
    config.add_subscriber(revisions.finish, ChangeWritten)

    views.Lists(config.registry.gist, past).add_to(config)
    config.include(revert_views)
