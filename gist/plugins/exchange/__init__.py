"""Metadata in and out: DHIS2 JSON, and CSV lists of organisation units.

An import goes one way: `reading` (files to records), `drafting` (records to drafts), `staging`
(drafts on disk), `writing` (drafts to rows).
"""

from pyramid.config import Configurator

from gist import ApiResource, FilesGiven
from gist.plugins.exchange.commands import import_and_show
from gist.plugins.exchange.exporting import export_metadata
from gist.plugins.exchange.importing import import_metadata
from gist.plugins.exchange.reading.records import ReadOptions
from gist.plugins.exchange.report import Rules
from gist.plugins.exchange.views import MetadataResource, get_metadata, post_metadata

__all__ = ["export_metadata", "import_metadata"]

requires = ("dhis2", "accounts")


def includeme(config: Configurator) -> None:
    config.add_gist_resource("metadata", MetadataResource, parent=ApiResource)
    config.add_view(get_metadata, context=MetadataResource, request_method="GET")
    config.add_view(post_metadata, context=MetadataResource, request_method="POST")
    config.add_subscriber(_import_given, FilesGiven)


def _import_given(event: FilesGiven) -> None:
    import_and_show(event.service, event.paths, Rules(), ReadOptions())
