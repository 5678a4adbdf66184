"""The routes beside the Gist API that DHIS2's clients need, the plain metadata API above all."""

from __future__ import annotations

from functools import partial

import colander
from pyramid.config import Configurator
from pyramid.security import NO_PERMISSION_REQUIRED

from gist import (
    ApiResource,
    FieldResource,
    ObjectResource,
    Permission,
    RootResource,
    Service,
    TypeResource,
)
from gist.plugins.compat import me, schemas, system
from gist.plugins.compat.dhis2 import UNITS, is_metadata
from gist.plugins.compat.me import UserSetting
from gist.plugins.compat.plain import PAGING, FieldsSchema, ListSchema, ObjectSchema, Plain
from gist.plugins.compat.schemas import Schema
from gist.plugins.compat.selection import project
from gist.plugins.compat.units import GeoJsonSchema, Units, UnitSchema

__all__ = [
    "PAGING",
    "FieldsSchema",
    "ListSchema",
    "Schema",
    "UserSetting",
    "is_metadata",
    "plain_of",
    "project",
]


class Settings(colander.MappingSchema):
    title = colander.SchemaNode(colander.String(), missing="Gist")
    help_link = colander.SchemaNode(colander.String(), missing="https://docs.dhis2.org/")


def includeme(config: Configurator) -> None:
    service, mount = config.registry.gist, config.add_gist_resource

    get = config.add_gist_view
    browse = partial(get, permission=Permission.BROWSE)
    get_openly = partial(get, permission=NO_PERMISSION_REQUIRED)

    plain = config.registry.gist_plain = Plain(service)
    browse(plain.list_view, TypeResource, parameters=ListSchema, paging=PAGING, stamped=True)
    units = Units(plain)
    browse(units.object_view, ObjectResource, parameters=UnitSchema, stamped=True)
    browse(plain.property_view, FieldResource, parameters=ObjectSchema, stamped=True)
    get(units.geojson, ApiResource, f"{UNITS}.geojson", parameters=GeoJsonSchema)

    catalogue = schemas.Catalogue(plain)
    mount("schemas", schemas.Schemas)
    browse(catalogue.list_view, schemas.Schemas, parameters=FieldsSchema)
    browse(catalogue.one_view, schemas.Schema, parameters=FieldsSchema)

    profile = me.Profile(service, plain)
    mount("me", me.Me)
    get(profile.me, me.Me, parameters=ObjectSchema)
    get(profile.settings, me.Me, "settings", parameters=me.SettingsSchema)
    get(me.authorities, me.Me, "authorization")
    get(me.dashboard, me.Me, "dashboard")
    mount("userSettings", me.UserSettings)
    get(profile.settings, me.UserSettings, parameters=me.SettingsSchema)
    get(profile.setting, me.UserSetting, parameters=me.SettingsSchema)

    server = system.Server(**config.add_gist_settings("compat", Settings))
    get_openly(system.ping, ApiResource, "ping")
    get_openly(server.login_config, ApiResource, "loginConfig")
    mount("system", system.System)
    browse(server.info, system.System, "info")
    for name in ("id", "uid"):
        browse(system.new_ids, system.System, name, parameters=system.IdsSchema)
    browse(system.flags, system.System, "flags")
    get_openly(system.ping, system.System, "ping")
    mount("systemSettings", system.SystemSettings)
    browse(server.settings, system.SystemSettings, parameters=system.KeysSchema)
    browse(server.setting, system.SystemSetting)
    if not service.embedded:
        mount("dhis-web-commons", system.Commons, parent=RootResource)
        mount("menu", system.Menu, parent=system.Commons)
        browse(system.modules, system.Menu, "getModules.action")


def plain_of(service: Service) -> Plain:
    plain: Plain = service.registry.gist_plain
    return plain
