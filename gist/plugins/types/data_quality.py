"""Checks on data: validation rules, predictors and approval."""

from gist.plugins.types import enums
from gist.plugins.types.base import NAME, AddedObject, Attributed, Named, Shared
from gist.plugins.types.columns import (
    Members,
    Reference,
    enum,
    flag,
    integer,
    json,
    text,
    translated,
    value_list,
)
from gist.plugins.types.sharing import Shareable

_EXPRESSION = {"unique": True, "translatable": True}


class ValidationRule(Named, Attributed, Shared, AddedObject):
    plural = "validationRules"
    shareable = Shareable("F_VALIDATIONRULE")
    unique_in_edits = NAME

    short_name = translated(length=50)
    description = translated()
    instruction = translated()
    period_type = text(
        required=True, choices=enums.PERIOD_TYPES, length=255, schema=enums.PERIOD_SCHEMA
    )
    skip_form_validation = flag()
    importance = enum(enums.IMPORTANCES, length=50)
    operator = enum(enums.RULE_OPERATORS, required=True)
    left_side = json(required=True, schema=_EXPRESSION)
    right_side = json(required=True, schema=_EXPRESSION)
    organisation_unit_levels = value_list("INTEGER")


class ValidationRuleGroup(Named, Attributed, Shared, AddedObject):
    plural = "validationRuleGroups"
    shareable = Shareable("F_VALIDATIONRULEGROUP")
    needs = {
        "CREATE": ("F_VALIDATIONRULEGROUP_PUBLIC_ADD",),
        "UPDATE": ("F_VALIDATIONRULEGROUP_PRIVATE_ADD",),
        "DELETE": ("F_VALIDATIONRULEGROUP_DELETE",),
    }
    unique_in_edits = NAME

    description = text()
    validation_rules = Members("ValidationRule", inverse="validation_rule_groups")


class Predictor(Named, Shared, AddedObject):
    plural = "predictors"
    shareable = Shareable("ALL", sole=True)

    short_name = translated(length=50)
    description = translated()
    period_type = text(
        required=True, choices=enums.PERIOD_TYPES, length=255, schema=enums.PERIOD_SCHEMA
    )
    organisation_unit_descendants = text(schema={"constants": ["SELECTED", "DESCENDANTS"]})
    sequential_sample_count = integer()
    annual_sample_count = integer()
    sequential_skip_count = integer()
    generator = json()
    sample_skip_test = json()
    output = Reference("DataElement", required=True)
    output_combo = Reference("CategoryOptionCombo")
    organisation_unit_levels = Members("OrganisationUnitLevel")


class PredictorGroup(Named, Shared, AddedObject):
    plural = "predictorGroups"
    shareable = Shareable("F_PREDICTORGROUP", paired=False)
    unique_in_edits = NAME

    description = text()
    predictors = Members("Predictor", inverse="predictor_groups")


class DataApprovalLevel(Named, Shared, AddedObject):
    plural = "dataApprovalLevels"
    shareable = Shareable("F_DATA_APPROVAL_LEVEL", sole=True)
    unique_in_edits = NAME

    level = integer(required_in_edits=True)
    org_unit_level = integer(required=True)
    category_option_group_set = Reference("CategoryOptionGroupSet")


class DataApprovalWorkflow(Named, Shared, AddedObject):
    plural = "dataApprovalWorkflows"
    shareable = Shareable("F_DATA_APPROVAL_WORKFLOW", sole=True)
    unique_in_edits = NAME

    period_type = text(
        required=True, choices=enums.PERIOD_TYPES, length=255, schema=enums.PERIOD_SCHEMA
    )
    category_combo = Reference("CategoryCombo", required_in_edits=True)
    data_approval_levels = Members("DataApprovalLevel")
