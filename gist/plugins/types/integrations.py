"""What a DHIS2 server runs or calls. Gist stores these without their secrets, and runs none."""

from gist.plugins.types.authorities import add_and_delete, only
from gist.plugins.types.base import AddedObject, Attributed, Named, Shared
from gist.plugins.types.columns import date, enum, flag, integer, json, json_list, text
from gist.plugins.types.sharing import Shareable


class AggregateDataExchange(Named, Attributed, Shared, AddedObject):
    plural = "aggregateDataExchanges"
    shareable = Shareable("F_AGGREGATE_DATA_EXCHANGE", data=True)

    source = json()
    target = json()


class EventHook(Named, Attributed, Shared, AddedObject):
    plural = "eventHooks"
    shareable = Shareable("F_EVENT_HOOK")

    description = text()
    disabled = flag()
    source = json()
    targets = json_list()


class Route(Named, Attributed, Shared, AddedObject):
    plural = "routes"
    shareable = Shareable("F_ROUTE")
    type_options = {"secrets": frozenset({"auth", "headers"})}

    description = text()
    url = text()
    disabled = flag()
    authorities = json_list()


class SqlView(Attributed, Shared, AddedObject):
    plural = "sqlViews"
    shareable = Shareable("F_SQLVIEW", data=True)

    name = text(required=True, length=230, sort_order=-9)
    description = text()
    sql_query = text()
    cache_strategy = enum()
    type = enum()


class AnalyticsTableHook(AddedObject):
    plural = "analyticsTableHooks"
    needs = add_and_delete("F_ANALYTICSTABLEHOOK")

    name = text(required=True, length=230, sort_order=-9)
    sql = text()
    analytics_table_type = enum()
    phase = enum()
    resource_table_type = enum()


class JobConfiguration(AddedObject):
    plural = "jobConfigurations"
    needs = only("F_SCHEDULING_ADMIN")

    name = text(required=True, length=230, sort_order=-9)
    cron_expression = text()
    last_runtime_execution = text()
    delay = integer()
    enabled = flag(True)
    last_executed = date()
    job_status = enum()
    job_type = enum()
    last_executed_status = enum()
    job_parameters = json()
