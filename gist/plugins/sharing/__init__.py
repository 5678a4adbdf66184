"""`/api/sharing`: reads and sets who may use an object, of a metadata type or of a plugin's."""

from __future__ import annotations

from functools import partial

from pyramid.config import Configurator

from gist.plugins.sharing.search import Searched, search
from gist.plugins.sharing.views import BODY, Addressed, SharingResource, get_sharing, set_sharing

requires = ("dhis2",)


def includeme(config: Configurator) -> None:
    config.add_gist_resource("sharing", SharingResource)
    add = partial(config.add_gist_view, context=SharingResource, default_permission=True)
    add(get_sharing, parameters=Addressed)
    add(set_sharing, method=("POST", "PUT"), parameters=Addressed, body=BODY)
    add(search, name="search", parameters=Searched)
