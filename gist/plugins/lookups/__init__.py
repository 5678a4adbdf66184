"""What the forms of DHIS2's apps look up beside the objects: locales, levels, operands and more."""

from __future__ import annotations

from functools import partial

from pyramid.config import Configurator

from gist import TypeResource
from gist.plugins.compat import PAGING, FieldsSchema, plain_of
from gist.plugins.lookups import choices, expressions, fixed, locales, operands
from gist.plugins.lookups.resources import Lookup

requires = ("dhis2", "compat")


def includeme(config: Configurator) -> None:
    get = config.add_gist_view

    def mount(name: str) -> type[Lookup]:
        resource = type(name, (Lookup,), {})
        config.add_gist_resource(name, resource)
        return resource

    plain_of(config.registry.gist).described.extend(fixed.DESCRIBED)
    get(fixed.apps, mount("apps"))
    get(fixed.icons, mount("icons"), paging=PAGING)
    get(fixed.period_types, mount("periodTypes"), parameters=FieldsSchema)
    get(fixed.rendering_options, mount("staticConfiguration"), "renderingOptions")

    get(choices.authorities, mount("authorities"))
    get(choices.username, mount("account"), "username", parameters=choices.UsernameSchema)
    get(choices.constraints, mount("dimensions"), "constraints", parameters=FieldsSchema)
    get(choices.filled_levels, mount("filledOrganisationUnitLevels"), parameters=FieldsSchema)

    resource = mount("locales")
    get(locales.for_interface, resource, "ui")
    get(locales.for_translations, resource, "db")
    get(locales.as_objects, resource, "dbLocales")
    get(locales.languages, resource, "languages")
    get(locales.countries, resource, "countries")

    pairs = operands.Pairs(config.registry.gist)
    listed = partial(get, parameters=operands.PairsSchema, paging=PAGING)
    listed(pairs.operands, mount("dataElementOperands"))
    listed(pairs.program_elements, mount("programDataElements"))

    for name in {name for _, name in expressions.CHECKED}:
        config.add_gist_resource(name, expressions.Checker, parent=TypeResource)
    config.add_gist_view(
        expressions.description,
        expressions.Checker,
        "description",
        method="POST",
        parameters=expressions.ProgramSchema,
        body=expressions.BODY,
    )
