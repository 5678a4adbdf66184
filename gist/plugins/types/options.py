"""Custom attributes, and the option sets that values are picked from."""

from gist import Kind
from gist.plugins.types import enums
from gist.plugins.types.authorities import public_and_private
from gist.plugins.types.base import (
    NAME,
    NAMES,
    AddedObject,
    Attributed,
    Nameable,
    Named,
    Object,
    Shared,
)
from gist.plugins.types.columns import (
    Integer,
    Members,
    Reference,
    added,
    enum,
    flag,
    integer,
    internal,
    json,
    text,
    translated,
    value_list,
)
from gist.plugins.types.derived import dimension, dimension_item
from gist.plugins.types.sharing import Shareable


class Attribute(Named, Shared, Object):
    plural = "attributes"
    shareable = Shareable("F_ATTRIBUTE")
    unique_in_edits = NAME

    short_name = translated(length=50)
    description = translated()
    sort_order = integer()
    value_type = enum(enums.VALUE_TYPES, required=True, length=50, schema=enums.NEWER_VALUE_TYPES)
    option_set = Reference("OptionSet")
    mandatory = flag(required_in_edits=True)
    unique = flag(required_in_edits=True)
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
    document_attribute = added(flag())
    event_chart_attribute = added(flag())
    event_report_attribute = added(flag())
    map_attribute = added(flag())
    program_indicator_attribute = added(flag())
    relationship_type_attribute = added(flag())
    sql_view_attribute = added(flag())
    validation_rule_attribute = added(flag())
    validation_rule_group_attribute = added(flag())
    visualization_attribute = added(flag())
    object_types = added(value_list(writable=False))


class OptionSet(Named, Attributed, Shared, Object):
    plural = "optionSets"
    shareable = Shareable("F_OPTIONSET")
    unique_in_edits = NAME

    description = text(length=255)
    version = integer(0, required_in_edits=True)
    value_type = enum(enums.VALUE_TYPES, required=True, length=50)


class Option(Named, Attributed, Object):
    plural = "options"
    type_options = {"default_order": ("optionSet.id", "code")}
    needs = public_and_private("F_OPTIONSET")

    code = text(Kind.IDENTIFIER, required=True)
    last_updated_by = None
    description = translated()
    form_name = translated()
    sort_order = integer()
    style = json()
    option_set = Reference("OptionSet", inverse="options", ordered_by=("position", "sort_order"))
    #: Its place in the option set's array, if that was given.
    position = internal(Integer)


class OptionGroup(Nameable, Shared, AddedObject):
    plural = "optionGroups"
    shareable = Shareable("F_OPTIONGROUP")
    unique_in_edits = NAMES
    derived = dimension_item("OPTION_GROUP")

    option_set = Reference("OptionSet")
    options = Members("Option")


class OptionGroupSet(Named, Shared, AddedObject):
    plural = "optionGroupSets"
    shareable = Shareable("F_OPTIONGROUPSET")
    unique_in_edits = NAME
    derived = dimension("OPTION_GROUP_SET")

    short_name = translated(length=50)
    description = translated()
    data_dimension = flag(True, required_in_edits=True)
    option_set = Reference("OptionSet")
    option_groups = Members("OptionGroup", ordered=True)
