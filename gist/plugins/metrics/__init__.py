"""Prometheus metrics at `/metrics`. Off unless `gist.metrics.enabled` is true."""

from __future__ import annotations

from importlib.util import find_spec

import colander
from pyramid.config import Configurator

from gist import Flag, GistError


class Settings(colander.MappingSchema):
    enabled = colander.SchemaNode(Flag(), missing=False)
    public = colander.SchemaNode(Flag(), missing=False)


def includeme(config: Configurator) -> None:
    settings = config.add_gist_settings("metrics", Settings)
    if not settings["enabled"]:
        return
    if find_spec("prometheus_client") is None:
        raise GistError("Bad setting gist.metrics.enabled: install pyramid-gist[metrics] first.")
    from gist.plugins.metrics.collecting import install

    install(config, public=settings["public"])
