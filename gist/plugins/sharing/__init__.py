"""`/api/sharing`: reads and sets who may use an object, of a metadata type or of a plugin's."""

from __future__ import annotations

from pyramid.config import Configurator

from gist.plugins.sharing.search import search
from gist.plugins.sharing.views import SharingResource, get_sharing, set_sharing

requires = ("dhis2",)


def includeme(config: Configurator) -> None:
    config.add_gist_resource("sharing", SharingResource)
    config.add_view(get_sharing, context=SharingResource, request_method="GET")
    config.add_view(set_sharing, context=SharingResource, request_method=("POST", "PUT"))
    config.add_view(search, context=SharingResource, name="search", request_method="GET")
