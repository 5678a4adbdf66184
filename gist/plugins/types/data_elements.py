"""Data elements, their groups, and the data sets that collect them."""

from gist import Kind
from gist.plugins.types import enums
from gist.plugins.types.authorities import add_and_delete
from gist.plugins.types.base import (
    NAMES,
    Attributed,
    LinkObject,
    Nameable,
    Named,
    Object,
    Shared,
)
from gist.plugins.types.columns import (
    Members,
    Reference,
    added,
    enum,
    flag,
    holder,
    integer,
    json,
    json_list,
    number,
    text,
    translated,
    value_list,
)
from gist.plugins.types.derived import OPTION_SET_VALUE, dimension, dimension_item, form_type
from gist.plugins.types.sharing import Shareable


class DataElement(Nameable, Attributed, Shared, Object):
    plural = "dataElements"
    shareable = Shareable("F_DATAELEMENT")
    unique_in_edits = NAMES
    derived = (OPTION_SET_VALUE, *dimension_item("DATA_ELEMENT"))

    form_name = translated(length=230)
    field_mask = text(length=255)
    zero_is_significant = flag(required_in_edits=True)
    url = text(Kind.URL, length=255)
    value_type = enum(enums.VALUE_TYPES, required=True, length=50)
    domain_type = enum(enums.DOMAIN_TYPES, required=True)
    aggregation_type = enum(enums.AGGREGATION_TYPES, required=True, length=50)
    style = json()
    value_type_options = json()
    category_combo = Reference("CategoryCombo", required_in_edits=True)
    option_set = Reference("OptionSet")
    comment_option_set = Reference("OptionSet")
    aggregation_levels = value_list("INTEGER")
    legend_sets = Members("LegendSet", ordered=True)


class DataElementGroup(Nameable, Attributed, Shared, Object):
    plural = "dataElementGroups"
    shareable = Shareable("F_DATAELEMENTGROUP")
    unique_in_edits = NAMES
    derived = dimension_item("DATA_ELEMENT_GROUP")

    data_elements = Members("DataElement", inverse="data_element_groups")


class DataElementGroupSet(Nameable, Attributed, Shared, Object):
    plural = "dataElementGroupSets"
    shareable = Shareable("F_DATAELEMENTGROUPSET")
    unique_in_edits = NAMES
    derived = dimension("DATA_ELEMENT_GROUP_SET")

    compulsory = flag()
    data_dimension = flag(True, required_in_edits=True)
    data_element_groups = Members("DataElementGroup", inverse="group_sets", ordered=True)


class DataSet(Nameable, Attributed, Shared, Object):
    plural = "dataSets"
    shareable = Shareable("F_DATASET", data=True)
    unique_in_edits = ("short_name",)
    derived = (form_type("sections"), *dimension_item("REPORTING_RATE"))

    form_name = translated()
    period_type = text(
        required=True, choices=enums.PERIOD_TYPES, length=255, schema=enums.PERIOD_SCHEMA
    )
    display_options = text(length=50000)
    expiry_days = number(0)
    timely_days = number(0)
    version = integer(0)
    open_future_periods = integer(0)
    open_periods_after_co_end_date = integer(0)
    mobile = flag(required_in_edits=True)
    notify_completing_user = flag()
    field_combination_required = flag()
    valid_complete_only = flag()
    no_value_requires_comment = flag()
    skip_offline = flag()
    data_element_decoration = flag()
    render_as_tabs = flag()
    render_horizontally = flag()
    compulsory_fields_complete_only = flag()
    style = json()
    category_combo = Reference("CategoryCombo", required_in_edits=True)
    notification_recipients = Reference("UserGroup")
    organisation_units = Members("OrganisationUnit", inverse="data_sets")
    indicators = Members("Indicator", inverse="data_sets")
    legend_sets = Members("LegendSet", ordered=True)
    data_entry_form = added(Reference("DataEntryForm", embedded=True))
    workflow = added(Reference("DataApprovalWorkflow", inverse="data_sets"))
    data_input_periods = added(json_list())
    compulsory_data_element_operands = added(json_list("REFERENCE"))
    interpretations = added(json_list("REFERENCE", {"owner": False}))


class DataSetElement(LinkObject):
    plural = "dataSetElements"

    data_set = holder("DataSet", "data_set_elements")
    data_element = Reference("DataElement", required=True, inverse="data_set_elements")
    category_combo = Reference("CategoryCombo")


class Section(Named, Attributed, Object):
    plural = "sections"
    needs = add_and_delete("F_SECTION")

    description = text()
    display_options = text()
    sort_order = integer(0)
    show_row_totals = flag()
    show_column_totals = flag()
    disable_data_element_auto_group = flag()
    data_set = Reference("DataSet", required=True, inverse="sections")
    data_elements = Members("DataElement", ordered=True)
    indicators = Members("Indicator", ordered=True)
    greyed_fields = added(json_list())
