"""Custom attributes, and the option sets that values are picked from."""

from gist import Kind
from gist.plugins.types import enums
from gist.plugins.types.base import Attributed, Named, Object, Shared
from gist.plugins.types.columns import (
    Integer,
    Reference,
    enum,
    flag,
    integer,
    internal,
    json,
    text,
    translated,
)
from gist.plugins.types.sharing import Shareable


class Attribute(Named, Shared, Object):
    plural = "attributes"
    shareable = Shareable("F_ATTRIBUTE")

    short_name = translated()
    description = translated()
    sort_order = integer()
    value_type = enum(enums.VALUE_TYPES, required=True)
    option_set = Reference("OptionSet")
    mandatory = flag()
    unique = flag()
    category_attribute = flag()
    category_option_attribute = flag()
    category_option_combo_attribute = flag()
    category_option_group_attribute = flag()
    category_option_group_set_attribute = flag()
    constant_attribute = flag()
    data_element_attribute = flag()
    data_element_group_attribute = flag()
    data_element_group_set_attribute = flag()
    data_set_attribute = flag()
    indicator_attribute = flag()
    indicator_group_attribute = flag()
    legend_set_attribute = flag()
    option_attribute = flag()
    option_set_attribute = flag()
    organisation_unit_attribute = flag()
    organisation_unit_group_attribute = flag()
    organisation_unit_group_set_attribute = flag()
    program_attribute = flag()
    program_stage_attribute = flag()
    section_attribute = flag()
    tracked_entity_attribute_attribute = flag()
    tracked_entity_type_attribute = flag()
    user_attribute = flag()
    user_group_attribute = flag()


class OptionSet(Named, Attributed, Shared, Object):
    plural = "optionSets"
    shareable = Shareable("F_OPTIONSET")

    description = text()
    version = integer(0)
    value_type = enum(enums.VALUE_TYPES, required=True)


class Option(Named, Attributed, Object):
    plural = "options"
    type_options = {"default_order": ("optionSet.id", "code")}

    code = text(Kind.IDENTIFIER, required=True)
    last_updated_by = None
    description = translated()
    form_name = translated()
    sort_order = integer()
    style = json()
    option_set = Reference("OptionSet", inverse="options", ordered_by=("position", "sort_order"))
    #: Its place in the option set's array, if that was given.
    position = internal(Integer)
