"""Indicators, their groups, and the constants and legends that they use."""

from gist import Kind
from gist.plugins.types.authorities import add_and_delete
from gist.plugins.types.base import (
    NAME,
    NAMES,
    Attributed,
    IdentifiedLink,
    Nameable,
    Named,
    Object,
    Shared,
)
from gist.plugins.types.columns import (
    Members,
    Reference,
    flag,
    holder,
    integer,
    json,
    number,
    text,
    translated,
)
from gist.plugins.types.derived import dimension_item
from gist.plugins.types.sharing import Shareable


class Indicator(Nameable, Attributed, Shared, Object):
    plural = "indicators"
    shareable = Shareable("F_INDICATOR")
    derived = dimension_item("INDICATOR")

    form_name = translated()
    numerator = text(required=True)
    numerator_description = translated()
    denominator = text(required=True)
    denominator_description = translated()
    aggregate_export_category_option_combo = text(length=255)
    aggregate_export_attribute_option_combo = text(length=255)
    decimals = integer()
    annualized = flag(required_in_edits=True)
    url = text(Kind.URL, length=255)
    style = json()
    indicator_type = Reference("IndicatorType", required=True)
    legend_sets = Members("LegendSet", ordered=True)


class IndicatorType(Named, Object):
    plural = "indicatorTypes"
    needs = add_and_delete("F_INDICATORTYPE")
    unique_in_edits = NAME

    factor = integer(0, required_in_edits=True)
    number = flag()


class IndicatorGroup(Named, Attributed, Shared, Object):
    plural = "indicatorGroups"
    shareable = Shareable("F_INDICATORGROUP")

    description = text()
    indicators = Members("Indicator", inverse="indicator_groups")


class IndicatorGroupSet(Named, Shared, Object):
    plural = "indicatorGroupSets"
    shareable = Shareable("F_INDICATORGROUPSET")
    unique_in_edits = ("short_name",)

    short_name = text(required=True, length=50)
    description = text()
    compulsory = flag()
    indicator_groups = Members("IndicatorGroup", inverse="group_sets", ordered=True)


class Constant(Nameable, Attributed, Shared, Object):
    plural = "constants"
    shareable = Shareable("F_CONSTANT", paired=False)
    unique_in_edits = NAMES

    value = number(0, required_in_edits=True)


class LegendSet(Named, Attributed, Shared, Object):
    plural = "legendSets"
    shareable = Shareable("F_LEGEND_SET")
    unique_in_edits = NAME

    symbolizer = text(length=255)


class Legend(Named, IdentifiedLink):
    plural = "legends"

    legend_set = holder("LegendSet", "legends", shown=False)
    name = translated(required=True)
    color = text()
    image = text()
    start_value = number(required=True)
    end_value = number(required=True)
