"""Dashboards, and the other things that people publish."""

from gist.plugins.types.authorities import add_and_delete
from gist.plugins.types.base import AddedObject, Attributed, Named, Shared
from gist.plugins.types.columns import (
    Members,
    Reference,
    enum,
    flag,
    json,
    json_list,
    text,
    translated,
)
from gist.plugins.types.sharing import Shareable


class Dashboard(Named, Shared, AddedObject):
    plural = "dashboards"
    shareable = Shareable("F_DASHBOARD", implicit_private=True, default_private=True)

    description = translated()
    restrict_filters = flag()
    item_config = json()
    layout = json()
    allowed_filters = json_list()
    dashboard_items = json_list()
    favorites = json_list()


class Document(Named, Attributed, Shared, AddedObject):
    plural = "documents"
    shareable = Shareable("F_DOCUMENT")

    content_type = text()
    url = text()
    attachment = flag()
    external = flag()


class Report(Named, Shared, AddedObject):
    plural = "reports"
    shareable = Shareable("F_REPORT")

    design_content = text()
    cache_strategy = enum()
    type = enum()
    report_params = json()
    visualization = Reference("Visualization")


class PushAnalysis(AddedObject):
    plural = "pushAnalysis"
    needs = add_and_delete("F_PUSH_ANALYSIS")

    name = text(required=True, length=230, sort_order=-9)
    title = text()
    message = text()
    dashboard = Reference("Dashboard")
    recipient_user_groups = Members("UserGroup")
