"""Metadata in and out: DHIS2's JSON and CSV, facility lists, workbooks and GeoJSON.

`reading` opens files, `matching` finds the objects that their rows stand for, and the write path
of the `dhis2` plugin stores the records.
"""

from pyramid.config import Configurator

from gist import FilesGiven
from gist.plugins.exchange import upload, views
from gist.plugins.exchange.commands import import_and_show
from gist.plugins.exchange.exporting import export_metadata
from gist.plugins.exchange.importing import import_metadata
from gist.plugins.exchange.terminal import progress_bar

__all__ = ["export_metadata", "import_metadata", "progress_bar"]

requires = ("dhis2", "accounts")


def includeme(config: Configurator) -> None:
    config.include(views)
    config.include(upload)
    config.add_subscriber(_import_given, FilesGiven)


def _import_given(event: FilesGiven) -> None:
    import_and_show(event.service, event.paths, **event.options)
