"""What an operator watches: `/health`, the access log and the slow-query log."""

from __future__ import annotations

import logging
from functools import partial

import colander
from pyramid.config import Configurator
from pyramid.security import NO_PERMISSION_REQUIRED
from pyramid.tweens import INGRESS

from gist import Flag, RootResource
from gist.plugins.operations import health

slow_log = logging.getLogger("gist.slow")


class Settings(colander.MappingSchema):
    access_log = colander.SchemaNode(Flag(), missing=True)
    slow_seconds = colander.SchemaNode(colander.Float(), missing=1.0, validator=colander.Range(0))


def includeme(config: Configurator) -> None:
    settings = config.add_gist_settings("operations", Settings)
    service = config.registry.gist
    service.database.observers.append(partial(_log_if_slow, settings["slow_seconds"]))
    if service.embedded:
        return  # The application has a log and a health check of its own.
    if settings["access_log"]:
        config.add_tween("gist.plugins.operations.access_log.tween", under=INGRESS)
    config.add_gist_resource("health", health.Health, parent=RootResource)
    for name, view in (("", health.ready), ("ready", health.ready), ("live", health.live)):
        config.add_gist_view(view, health.Health, name, permission=NO_PERMISSION_REQUIRED)


def _log_if_slow(threshold: float, sql: str, seconds: float) -> None:
    """The values are bound apart from the SQL, and so stay out of the log."""
    if seconds >= threshold:
        printable = " ".join(sql.split()).encode("unicode_escape").decode()
        slow_log.warning("%.0f ms: %s", seconds * 1000, printable)
