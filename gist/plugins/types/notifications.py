"""Messages: the templates of those that are sent, and the commands in those that arrive."""

from gist.plugins.types import enums
from gist.plugins.types.authorities import either_add, only, public_and_private
from gist.plugins.types.base import AddedObject, Named
from gist.plugins.types.columns import (
    Members,
    Reference,
    enum,
    flag,
    integer,
    json_list,
    text,
    translated,
)

_NOT_STORED_BY_DHIS2 = {"persisted": False, "owner": False, "sortable": False}


class _Template(Named):
    subject_template = translated(length=100)
    message_template = translated()
    notify_users_in_hierarchy_only = flag()
    notify_parent_organisation_unit_only = flag()


class ProgramNotificationTemplate(_Template, AddedObject):
    plural = "programNotificationTemplates"
    needs = either_add("F_PROGRAM")

    relative_scheduled_days = integer()
    send_repeatable = flag()
    notification_recipient = enum()
    notification_trigger = enum()
    delivery_channels = json_list("CONSTANT")
    recipient_data_element = Reference("DataElement")
    recipient_program_attribute = Reference("TrackedEntityAttribute")
    recipient_user_group = Reference("UserGroup")


class DataSetNotificationTemplate(_Template, AddedObject):
    plural = "dataSetNotificationTemplates"
    needs = public_and_private("F_DATASET")

    message_template = translated(required_in_edits=True)
    relative_scheduled_days = integer()
    data_set_notification_trigger = enum(enums.DATA_SET_TRIGGERS)
    notification_recipient = enum(enums.DATA_SET_RECIPIENTS)
    send_strategy = enum(enums.SEND_STRATEGIES, length=50)
    delivery_channels = json_list("CONSTANT")
    recipient_user_group = Reference("UserGroup")
    data_sets = Members("DataSet")


class ValidationNotificationTemplate(_Template, AddedObject):
    plural = "validationNotificationTemplates"
    needs = public_and_private("F_VALIDATIONRULE")

    notify_parent_organisation_unit_only = flag(schema=_NOT_STORED_BY_DHIS2)
    send_strategy = enum(enums.SEND_STRATEGIES, length=50)
    recipient_user_groups = Members("UserGroup")
    validation_rules = Members("ValidationRule", inverse="notification_templates")


class SmsCommand(AddedObject):
    plural = "smsCommands"
    needs = only("F_MOBILE_SENDSMS")

    name = text(required=True, length=230, sort_order=-9)
    separator = text()
    code_value_separator = text()
    default_message = text()
    more_than_one_org_unit_message = text()
    no_user_message = text()
    received_message = text()
    success_message = text()
    wrong_format_message = text()
    current_period_used_for_reporting = flag()
    completeness_method = enum()
    parser_type = enum()
    sms_codes = json_list()
    special_characters = json_list()
    dataset = Reference("DataSet")
    program = Reference("Program")
    program_stage = Reference("ProgramStage")
    user_group = Reference("UserGroup")
