"""Saved charts and tables. What they have on their axes stays JSON."""

from gist.plugins.types import enums
from gist.plugins.types.base import AddedObject, Attributed, Named, Shared
from gist.plugins.types.columns import (
    Members,
    Reference,
    date,
    enum,
    flag,
    integer,
    json,
    json_list,
    number,
    text,
    translated,
)
from gist.plugins.types.model import Model
from gist.plugins.types.sharing import Shareable


class Dimensions(Model):
    """What every chart, table and map layer selects its data by."""

    description = translated()
    start_date = date()
    end_date = date()
    aggregation_type = enum(enums.AGGREGATION_TYPES)
    user_org_unit_type = enum()
    user_organisation_unit = flag()
    user_organisation_unit_children = flag()
    user_organisation_unit_grand_children = flag()
    category_dimensions = json_list()
    category_option_group_set_dimensions = json_list()
    column_dimensions = json_list()
    filter_dimensions = json_list()
    organisation_unit_group_set_dimensions = json_list()
    organisation_unit_levels = json_list()
    periods = json_list()
    raw_periods = json_list()
    relative_periods = json()
    item_organisation_unit_groups = Members("OrganisationUnitGroup", ordered=True)
    organisation_units = Members("OrganisationUnit", ordered=True)


class Favorite(Named, Attributed, Shared):
    title = translated()
    favorites = json_list()
    interpretations = json_list()
    subscribers = json_list()


class EventSelection(Model):
    org_unit_field = text()
    event_status = enum()
    program_status = enum()
    attribute_dimensions = json_list()
    data_element_dimensions = json_list()
    program = Reference("Program")
    program_stage = Reference("ProgramStage")


class _Analysis(Favorite, Dimensions):
    subtitle = translated()
    type = enum()
    sort_order = integer()
    top_limit = integer()
    completed_only = flag()
    hide_subtitle = flag()
    hide_title = flag()
    skip_rounding = flag()
    row_dimensions = json_list()


class _Chart(Model):
    hide_empty_row_items = enum()
    regression_type = enum()
    cumulative_values = flag()
    hide_legend = flag()
    no_space_between_columns = flag()
    percent_stacked_values = flag()
    show_data = flag()


class _Table(Model):
    digit_group_separator = enum()
    display_density = enum()
    font_size = enum()
    col_sub_totals = flag()
    col_totals = flag()
    row_sub_totals = flag()
    row_totals = flag()
    hide_empty_rows = flag()
    show_dimension_labels = flag()
    show_hierarchy = flag()


class _EventAnalysis(_Analysis, EventSelection):
    time_field = text()
    output_type = enum()
    collapse_data_dimensions = flag()
    hide_na_data = flag()
    legacy = flag()
    program_indicator_dimensions = json_list()
    attribute_value_dimension = Reference("TrackedEntityAttribute")
    data_element_value_dimension = Reference("DataElement")


class _EventChart(_Chart):
    base_line_label = translated()
    target_line_label = translated()
    domain_axis_label = translated()
    range_axis_label = translated()
    base_line_value = number()
    target_line_value = number()
    range_axis_max_value = number()
    range_axis_min_value = number()
    range_axis_decimals = integer()
    range_axis_steps = integer()


class _EventTable(_Table):
    data_type = enum()
    simple_dimensions = json_list()


class Visualization(_Analysis, _Chart, _Table, AddedObject):
    plural = "visualizations"
    shareable = Shareable("F_VISUALIZATION", implicit_private=True)

    color_set = text()
    measure_criteria = text()
    number_type = enum()
    fix_column_headers = flag()
    fix_row_headers = flag()
    hide_empty_columns = flag()
    regression = flag()
    font_style = json()
    legend = json()
    outlier_analysis = json()
    reporting_params = json()
    series_key = json()
    axes = json_list()
    optional_axes = json_list()
    data_dimension_items = json_list()
    data_element_group_set_dimensions = json_list()
    icons = json_list()
    series = json_list()
    yearly_series = json_list()


class EventChart(_EventAnalysis, _EventChart, AddedObject):
    plural = "eventCharts"
    shareable = Shareable("F_EVENTCHART", implicit_private=True)


class EventReport(_EventAnalysis, _EventTable, AddedObject):
    plural = "eventReports"
    shareable = Shareable("F_EVENTREPORT", implicit_private=True)


class EventVisualization(_EventAnalysis, _EventChart, _EventTable, AddedObject):
    plural = "eventVisualizations"
    shareable = Shareable("F_EVENT_VISUALIZATION", implicit_private=True)

    legend = json()
    repetitions = json_list()
    sorting = json_list()
