"""The explorer: a page at `/` that browses the server through its public API."""

from __future__ import annotations

from urllib.parse import quote

from pyramid.config import Configurator
from pyramid.httpexceptions import HTTPFound
from pyramid.response import Response
from pyramid.security import NO_PERMISSION_REQUIRED

from gist import Request, RootResource
from gist.plugins.explorer.assets import Asset, serve

requires = ("compat",)


def includeme(config: Configurator) -> None:
    service = config.registry.gist
    if service.embedded and not service.prefix:
        return  # `/` is the application's own.
    config.add_gist_resource("explorer", Asset, parent=RootResource)
    for view, context in ((page_view, RootResource), (asset_view, Asset)):
        config.add_gist_view(view, context, permission=NO_PERMISSION_REQUIRED)


def page_view(request: Request) -> Response:
    path = request.script_name + request.path_info
    if path and not path.endswith("/"):
        # The page's links are relative, so its address has to end in a slash.
        return HTTPFound(location=f"./{quote(path.rpartition('/')[2])}/")
    return serve("index.html")


def asset_view(context: Asset) -> Response:
    return serve(context.path)
