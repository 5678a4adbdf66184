"""Metadata in and out: DHIS2 JSON, and CSV lists of organisation units.

`reading` turns files into records, and the write path of the `dhis2` plugin stores them.
"""

from pyramid.config import Configurator

from gist import FilesGiven
from gist.plugins.exchange import views
from gist.plugins.exchange.commands import import_and_show
from gist.plugins.exchange.exporting import export_metadata
from gist.plugins.exchange.importing import import_metadata
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.types import Rules

__all__ = ["export_metadata", "import_metadata"]

requires = ("dhis2", "accounts")


def includeme(config: Configurator) -> None:
    config.include(views)
    config.add_subscriber(_import_given, FilesGiven)


def _import_given(event: FilesGiven) -> None:
    import_and_show(event.service, event.paths, Rules(), ReadOptions())
