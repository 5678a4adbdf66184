"""Indicators, their groups, and the constants and legends that they use."""

from gist import Kind
from gist.plugins.types.base import (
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
from gist.plugins.types.sharing import Shareable


class Indicator(Nameable, Attributed, Shared, Object):
    plural = "indicators"
    shareable = Shareable("F_INDICATOR")

    form_name = translated()
    numerator = text(required=True)
    numerator_description = translated()
    denominator = text(required=True)
    denominator_description = translated()
    aggregate_export_category_option_combo = text()
    aggregate_export_attribute_option_combo = text()
    decimals = integer()
    annualized = flag()
    url = text(Kind.URL)
    style = json()
    indicator_type = Reference("IndicatorType", required=True)
    legend_sets = Members("LegendSet", ordered=True)


class IndicatorType(Named, Object):
    plural = "indicatorTypes"

    factor = integer(0)
    number = flag()


class IndicatorGroup(Named, Attributed, Shared, Object):
    plural = "indicatorGroups"
    shareable = Shareable("F_INDICATORGROUP")

    description = text()
    indicators = Members("Indicator", inverse="indicator_groups")


class IndicatorGroupSet(Named, Shared, Object):
    plural = "indicatorGroupSets"
    shareable = Shareable("F_INDICATORGROUPSET")

    short_name = text(required=True)
    description = text()
    compulsory = flag()
    indicator_groups = Members("IndicatorGroup", inverse="group_sets", ordered=True)


class Constant(Nameable, Attributed, Shared, Object):
    plural = "constants"
    shareable = Shareable("F_CONSTANT", paired=False)

    value = number(0)


class LegendSet(Named, Attributed, Shared, Object):
    plural = "legendSets"
    shareable = Shareable("F_LEGEND_SET")

    symbolizer = text()


class Legend(Named, IdentifiedLink):
    plural = "legends"

    legend_set = holder("LegendSet", "legends", shown=False)
    name = translated(required=True)
    color = text()
    image = text()
    start_value = number(required=True)
    end_value = number(required=True)
