"""Edits of single objects, on DHIS2's routes. They all go through the write path."""

from __future__ import annotations

from functools import partial

from pyramid.config import Configurator

from gist import ApiResource, Body, FieldResource, MemberResource, ObjectResource, TypeResource
from gist.plugins.compat import Schema, UserSetting
from gist.plugins.editing import levels, members, objects, parts, unsupported, users

requires = ("dhis2", "compat")

# The bodies are lazy, so that a type that can't be edited is a 405 whatever is sent.
JSON = Body(lazy=True)
PATCH = Body(media_types=("application/json-patch+json",), lazy=True)
TEXT = Body(form="bytes", missing=b"", media_types=(), max_size=users.LONGEST_SETTING)


def includeme(config: Configurator) -> None:
    add = partial(config.add_gist_view, default_permission=True)
    add(objects.create, TypeResource, method="POST", body=JSON)
    add(objects.replace, ObjectResource, method="PUT", body=JSON, parameters=objects.Options)
    add(objects.patch, ObjectResource, method="PATCH", body=PATCH, parameters=objects.Options)
    add(objects.delete, ObjectResource, method="DELETE")
    add(objects.validate, Schema, method=("POST", "PUT"), body=JSON)

    add(members.change_many, FieldResource, method=("POST", "PUT", "DELETE"), body=JSON)
    add(members.change_one, MemberResource, method=("POST", "DELETE"))

    add(parts.translate, ObjectResource, "translations", method="PUT", body=JSON)
    add(parts.share, ObjectResource, "sharing", method="PUT", body=JSON)
    add(
        parts.share_many, TypeResource, "sharing", method="PATCH", body=PATCH, parameters=parts.Bulk
    )

    add(levels.name_levels, ApiResource, "filledOrganisationUnitLevels", method="POST", body=JSON)
    add(users.replicate, ObjectResource, "replica", method="POST", body=JSON)
    setting = partial(add, context=UserSetting, parameters=users.SettingSchema)
    setting(users.set_setting, method="POST", body=TEXT)
    setting(users.clear_setting, method="DELETE")

    for context, names in unsupported.ROUTES.items():
        for name in names:
            add(unsupported.refuse, context, name, method="POST")
