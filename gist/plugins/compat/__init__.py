"""The routes beside the Gist API that DHIS2's clients need, the plain metadata API above all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import colander
from pyramid.config import Configurator
from pyramid.security import NO_PERMISSION_REQUIRED

from gist import ApiResource, ObjectResource, RootResource, TypeResource
from gist.plugins.compat import me, schemas, system
from gist.plugins.compat.dhis2 import UNITS
from gist.plugins.compat.plain import Plain
from gist.plugins.compat.units import Units


class Settings(colander.MappingSchema):
    title = colander.SchemaNode(colander.String(), missing="Gist")
    help_link = colander.SchemaNode(colander.String(), missing="https://docs.dhis2.org/")


def includeme(config: Configurator) -> None:
    service, mount = config.registry.gist, config.add_gist_resource

    def get(context: type, view: Callable[..., Any], name: str = "") -> None:
        permission = NO_PERMISSION_REQUIRED  # Each view asks for the caller that it needs.
        config.add_view(
            view, context=context, name=name, request_method="GET", permission=permission
        )

    plain = Plain(service)
    get(TypeResource, plain.list_view)
    units = Units(plain)
    get(ObjectResource, units.object_view)
    get(ApiResource, units.geojson, f"{UNITS}.geojson")

    catalogue = schemas.Catalogue(plain)
    mount("schemas", schemas.Schemas)
    get(schemas.Schemas, catalogue.list_view)
    get(schemas.Schema, catalogue.one_view)

    profile = me.Profile(service, plain)
    mount("me", me.Me)
    get(me.Me, profile.me)
    get(me.Me, profile.settings, "settings")
    get(me.Me, me.authorities, "authorization")
    get(me.Me, me.dashboard, "dashboard")
    mount("userSettings", me.UserSettings)
    get(me.UserSettings, profile.settings)
    get(me.UserSetting, profile.setting)

    server = system.Server(**config.add_gist_settings("compat", Settings))
    get(ApiResource, system.ping, "ping")
    get(ApiResource, server.login_config, "loginConfig")
    mount("system", system.System)
    get(system.System, server.info, "info")
    get(system.System, system.ping, "ping")
    mount("systemSettings", system.SystemSettings)
    get(system.SystemSettings, server.settings)
    get(system.SystemSetting, server.setting)
    if not service.embedded:
        mount("dhis-web-commons", system.Commons, parent=RootResource)
        mount("menu", system.Menu, parent=system.Commons)
        get(system.Menu, system.modules, "getModules.action")
