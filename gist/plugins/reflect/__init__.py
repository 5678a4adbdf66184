"""Serves the tables and views of an existing database, which is only ever read."""

from __future__ import annotations

import click
import colander
from pyramid.config import Configurator

from gist import ApiResource, DatabaseReady, Service, Type
from gist.plugins.reflect.report import Report

_AFTER_ALL_NAMES = 100
#: A list is named after its type, beside the pager; a number after /api is a version.
_RESERVED = {"pager", "undefined", *map(str, range(28, 45))}


class Settings(colander.MappingSchema):
    url = colander.SchemaNode(colander.String(), missing=None)
    schema = colander.SchemaNode(colander.String(), missing=None)
    exclude = colander.SchemaNode(colander.String(), missing="")
    include = colander.SchemaNode(colander.String(), missing="")


def includeme(config: Configurator) -> None:
    settings = config.add_gist_settings("reflect", Settings)
    if settings["url"] is None:
        return
    report = Report()

    def register() -> None:
        now = Configurator(config.registry, package=__name__, autocommit=True)
        for type_ in _reflect(config.registry.gist, report, **settings):
            now.add_gist_type(type_)

    # A table gives way to any name that doesn't yield, so all those must be known first.
    config.action(None, register, order=_AFTER_ALL_NAMES)
    config.add_subscriber(lambda _: click.echo(report, err=True), DatabaseReady)


def _reflect(
    service: Service, report: Report, url: str, schema: str | None, exclude: str, include: str
) -> list[Type]:
    # Most servers reflect nothing, and start sooner without these.
    from gist.plugins.reflect import exclusions
    from gist.plugins.reflect.mapping import map_tables
    from gist.plugins.reflect.source import opened, stamp_of
    from gist.plugins.reflect.tables import read_tables

    with opened(service, url) as (database, connection):
        tables = read_tables(database, connection, schema, report)
        stamp = stamp_of(database, connection, tables)
    is_public = service.settings.public
    tables = exclusions.servable(
        tables, report, exclude=exclude, include=include, is_public=is_public
    )
    mounted = {name for parent, name in service.resources if parent is ApiResource}
    taken = {
        name
        for name in (*service.declared_types, *mounted)
        if ("resource", (ApiResource, name)) not in service.names.yielding
    }
    return map_tables(tables, database, taken | _RESERVED, report, stamp)
