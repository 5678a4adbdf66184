"""What a program computes: its rules and its indicators."""

from gist.plugins.types import enums
from gist.plugins.types.authorities import add_and_delete, either_add, only
from gist.plugins.types.base import NAME, NAMES, AddedObject, Attributed, Nameable, Named, Shared
from gist.plugins.types.columns import (
    Integer,
    Members,
    Reference,
    enum,
    flag,
    integer,
    internal,
    json,
    json_list,
    text,
    translated,
    value_list,
)
from gist.plugins.types.derived import dimension_item
from gist.plugins.types.sharing import Shareable


class ProgramRule(Named, AddedObject):
    plural = "programRules"
    needs = add_and_delete("F_PROGRAM_RULE", "F_PROGRAM_RULE_MANAGEMENT")

    description = text(length=255)
    condition = text()
    priority = integer()
    program = Reference("Program", required=True, inverse="program_rules")
    program_stage = Reference("ProgramStage")


class ProgramRuleAction(Named, AddedObject):
    plural = "programRuleActions"
    needs = only("F_PROGRAM_RULE_MANAGEMENT")

    name = translated(length=230, sort_order=-9)
    program_rule_action_type = enum(required=True)
    content = translated()
    data = text()
    location = text()
    template_uid = text()
    evaluation_time = enum()
    evaluation_environments = json_list()
    data_element = Reference("DataElement")
    option = Reference("Option")
    option_group = Reference("OptionGroup")
    program_indicator = Reference("ProgramIndicator")
    program_stage = Reference("ProgramStage")
    program_stage_section = Reference("ProgramStageSection")
    tracked_entity_attribute = Reference("TrackedEntityAttribute")
    program_rule = Reference(
        "ProgramRule", inverse="program_rule_actions", ordered_by=("position",)
    )
    #: Its place in the rule's array, if that was given.
    position = internal(Integer)


class ProgramRuleVariable(Named, AddedObject):
    plural = "programRuleVariables"
    needs = only("F_PROGRAM_RULE_MANAGEMENT")

    program_rule_variable_source_type = enum(enums.VARIABLE_SOURCES, required=True)
    value_type = enum(enums.VALUE_TYPES, required_in_edits=True, schema=enums.NEWER_VALUE_TYPES)
    use_code_for_option_set = flag()
    program = Reference("Program", required=True, inverse="program_rule_variables")
    program_stage = Reference("ProgramStage")
    data_element = Reference("DataElement")
    tracked_entity_attribute = Reference("TrackedEntityAttribute")


class ProgramIndicator(Nameable, Attributed, Shared, AddedObject):
    plural = "programIndicators"
    shareable = Shareable("F_PROGRAM_INDICATOR")
    unique_in_edits = NAMES
    derived = dimension_item("PROGRAM_INDICATOR")

    form_name = translated()
    expression = text()
    filter = text()
    org_unit_field = text()
    aggregate_export_data_element = text(length=255)
    aggregate_export_category_option_combo = text(length=255)
    aggregate_export_attribute_option_combo = text(length=255)
    decimals = integer()
    display_in_form = flag()
    aggregation_type = enum(enums.AGGREGATION_TYPES, length=40)
    analytics_type = enum(enums.ANALYTICS_TYPES, required_in_edits=True, length=15)
    style = json()
    analytics_period_boundaries = json_list("REFERENCE")
    category_mapping_ids = value_list()
    program = Reference("Program", required=True, inverse="program_indicators")
    category_combo = Reference("CategoryCombo", required_in_edits=True)
    attribute_combo = Reference("CategoryCombo", required_in_edits=True)
    legend_sets = Members("LegendSet", ordered=True)


class ProgramIndicatorGroup(Named, Shared, AddedObject):
    plural = "programIndicatorGroups"
    shareable = Shareable("F_PROGRAM_INDICATOR_GROUP")
    needs = either_add("F_PROGRAM_INDICATOR_GROUP")
    unique_in_edits = NAME

    description = text()
    program_indicators = Members("ProgramIndicator", inverse="program_indicator_groups")
