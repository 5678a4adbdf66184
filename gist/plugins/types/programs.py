"""Programs, their stages, and the entities that they track."""

from gist.plugins.types import enums
from gist.plugins.types.authorities import add_and_delete
from gist.plugins.types.base import (
    NAMES,
    Attributed,
    IdentifiedLink,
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
    holder,
    integer,
    internal,
    json,
    json_list,
    text,
    translated,
    value_list,
)
from gist.plugins.types.derived import OPTION_SET_VALUE, derived_flag, dimension_item, form_type
from gist.plugins.types.sharing import Shareable


class Program(Nameable, Attributed, Shared, Object):
    plural = "programs"
    shareable = Shareable("F_PROGRAM", data=True)
    derived = (
        derived_flag("registration", lambda row: row.c.program_type == "WITH_REGISTRATION"),
        derived_flag("withoutRegistration", lambda row: row.c.program_type != "WITH_REGISTRATION"),
    )

    form_name = translated()
    enrollment_date_label = translated()
    incident_date_label = translated()
    enrollment_label = translated()
    follow_up_label = translated()
    org_unit_label = translated()
    relationship_label = translated()
    note_label = translated()
    tracked_entity_attribute_label = translated()
    program_stage_label = translated()
    event_label = translated()
    expiry_period_type = text(
        choices=enums.PERIOD_TYPES,
        length=255,
        schema={"propertyType": "COMPLEX", **enums.PERIOD_SCHEMA},
    )
    version = integer(0)
    expiry_days = integer(0)
    complete_events_expiry_days = integer(0)
    open_days_after_co_end_date = integer(0)
    max_tei_count_to_return = integer(0)
    min_attributes_required_to_search = integer(1)
    display_incident_date = flag(True)
    only_enroll_once = flag()
    skip_offline = flag(required_in_edits=True)
    display_front_page_list = flag()
    use_first_stage_during_registration = flag()
    ignore_overdue_events = flag()
    select_enrollment_dates_in_future = flag()
    select_incident_dates_in_future = flag()
    program_type = enum(enums.PROGRAM_TYPES, required=True)
    feature_type = enum(enums.FEATURE_TYPES)
    access_level = enum(enums.ACCESS_LEVELS, default="OPEN", length=100)
    style = json()
    category_combo = Reference("CategoryCombo", required_in_edits=True)
    tracked_entity_type = Reference("TrackedEntityType")
    related_program = Reference("Program")
    organisation_units = Members("OrganisationUnit", inverse="programs")
    data_entry_form = added(Reference("DataEntryForm", embedded=True))
    notification_templates = added(Members("ProgramNotificationTemplate"))
    category_mappings = added(json_list())


class ProgramTrackedEntityAttribute(IdentifiedLink):
    plural = "programTrackedEntityAttributes"

    program = holder("Program", "program_tracked_entity_attributes")
    tracked_entity_attribute = Reference("TrackedEntityAttribute", required=True)
    sort_order = integer()
    display_in_list = flag()
    mandatory = flag()
    searchable = flag()
    allow_future_date = flag()
    render_options_as_radio = flag()
    skip_individual_analytics = flag()
    render_type = json()


class ProgramStage(Named, Attributed, Shared, Object):
    plural = "programStages"
    shareable = Shareable("F_PROGRAMSTAGE", data=True, paired=False)
    derived = (form_type("programStageSections"),)

    description = translated()
    form_name = translated()
    execution_date_label = translated()
    due_date_label = translated()
    program_stage_label = translated()
    event_label = translated()
    report_date_to_use = text()
    period_type = text(choices=enums.PERIOD_TYPES)
    sort_order = integer()
    min_days_from_start = integer(0)
    standard_interval = integer()
    auto_generate_event = flag(True)
    display_generate_event_box = flag(True)
    pre_generate_uid = flag(name="preGenerateUID")
    repeatable = flag()
    generated_by_enrollment_date = flag()
    block_entry_form = flag()
    remind_completed = flag()
    allow_generate_next_visit = flag()
    open_after_enrollment = flag()
    hide_due_date = flag()
    enable_user_assignment = flag()
    referral = flag()
    feature_type = enum(enums.FEATURE_TYPES)
    validation_strategy = enum(enums.VALIDATION_STRATEGIES, default="ON_COMPLETE")
    style = json()
    next_schedule_date = Reference("DataElement")
    program = Reference("Program", inverse="program_stages", ordered_by=("position", "sort_order"))
    #: Its place in the program's array, if that was given.
    position = internal(Integer)
    data_entry_form = added(Reference("DataEntryForm", embedded=True))
    notification_templates = added(Members("ProgramNotificationTemplate"))


class ProgramStageDataElement(IdentifiedLink):
    plural = "programStageDataElements"

    program_stage = holder("ProgramStage", "program_stage_data_elements")
    data_element = Reference("DataElement", required=True)
    sort_order = integer()
    compulsory = flag()
    allow_provided_elsewhere = flag()
    display_in_reports = flag()
    allow_future_date = flag()
    render_options_as_radio = flag()
    skip_synchronization = flag()
    skip_analytics = flag()
    render_type = json()


class TrackedEntityType(Nameable, Attributed, Shared, Object):
    plural = "trackedEntityTypes"
    shareable = Shareable("F_TRACKED_ENTITY", data=True, paired=False)
    needs = {**add_and_delete("F_TRACKED_ENTITY"), "UPDATE": ("F_TRACKED_ENTITY_UPDATE",)}
    unique_in_edits = NAMES

    form_name = translated()
    min_attributes_required_to_search = integer(1)
    max_tei_count_to_return = integer(0)
    allow_audit_log = flag()
    feature_type = enum(enums.FEATURE_TYPES, default="NONE")
    style = json()
    short_name = translated(required=True, length=50, schema={"length": 255})


class TrackedEntityTypeAttribute(IdentifiedLink):
    plural = "trackedEntityTypeAttributes"

    tracked_entity_type = holder("TrackedEntityType", "tracked_entity_type_attributes")
    tracked_entity_attribute = Reference("TrackedEntityAttribute", required=True)
    display_in_list = flag()
    mandatory = flag()
    searchable = flag()


class TrackedEntityAttribute(Nameable, Attributed, Shared, Object):
    plural = "trackedEntityAttributes"
    shareable = Shareable("F_TRACKED_ENTITY_ATTRIBUTE")
    unique_in_edits = NAMES
    derived = (OPTION_SET_VALUE, *dimension_item("PROGRAM_ATTRIBUTE"))

    form_name = translated()
    expression = text(length=255)
    pattern = text(length=255)
    field_mask = text(length=255)
    sort_order_in_visit_schedule = integer()
    sort_order_in_list_no_program = integer()
    inherit = flag()
    confidential = flag()
    unique = flag()
    generated = flag()
    orgunit_scope = flag()
    skip_synchronization = flag()
    display_on_visit_schedule = flag()
    display_in_list_no_program = flag()
    value_type = enum(enums.VALUE_TYPES, required=True, length=36)
    aggregation_type = enum(enums.AGGREGATION_TYPES, required=True, length=40)
    style = json()
    option_set = Reference("OptionSet")
    legend_sets = Members("LegendSet", ordered=True)
    min_characters_to_search = added(integer())
    trigram_indexable = added(flag(required_in_edits=True))
    preferred_search_operator = added(enum(enums.SEARCH_OPERATORS))
    blocked_search_operators = added(value_list("CONSTANT"))
