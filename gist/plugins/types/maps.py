"""Maps and their layers."""

import sqlalchemy as sa

from gist import Expression, Row
from gist.plugins.types.analytics import Dimensions, EventSelection, Favorite
from gist.plugins.types.authorities import only
from gist.plugins.types.base import AddedObject, Named, Shared
from gist.plugins.types.columns import (
    Members,
    Reference,
    enum,
    flag,
    integer,
    json,
    json_list,
    number,
    text,
    translated,
)
from gist.plugins.types.sharing import Shareable, may_read_as_stated
from gist.plugins.types.tables import metadata


class Map(Favorite, AddedObject):
    plural = "maps"
    shareable = Shareable("F_MAP", implicit_private=True)

    description = translated()
    basemap = text()
    latitude = number()
    longitude = number()
    zoom = integer()
    map_views = Members("MapView", inverse="maps", ordered=True, embedded=True)


def _is_on_visible_map(row: Row) -> Expression:
    """A view has no sharing, but is part of its map. One that was stated alone is on none."""
    if row.caller.is_superuser:
        return sa.true()
    links = metadata.tables["dhis2_map__map_views"].alias()
    held = sa.exists().where(links.c.member == row.c.pk).correlate_except(links)
    shown = row.members("maps").any() if "maps" in row.type.properties else sa.false()
    return sa.or_(shown, sa.and_(row.exists, ~held, may_read_as_stated(row)))


class MapView(Named, Dimensions, EventSelection, AddedObject):
    plural = "mapViews"
    # DHIS2 writes a view only with its map, and has no authority for one alone.
    needs = only("F_MAP_PUBLIC_ADD")
    type_options = {"visible": _is_on_visible_map}

    name = translated(length=230, sort_order=-9)
    layer = text()
    config = text()
    color_high = text()
    color_low = text()
    color_scale = text()
    no_data_color = text()
    organisation_unit_color = text()
    event_coordinate_field = text()
    event_point_color = text()
    label_font_color = text()
    label_font_size = text()
    label_font_style = text()
    label_font_weight = text()
    label_template = text()
    area_radius = integer()
    classes = integer()
    event_point_radius = integer()
    method = integer()
    radius_high = integer()
    radius_low = integer()
    opacity = number()
    event_clustering = flag()
    follow_up = flag()
    hidden = flag()
    labels = flag()
    organisation_unit_selection_mode = enum()
    rendering_strategy = enum()
    thematic_map_type = enum()
    style_data_item = json()
    data_dimension_items = json_list()
    legend_set = Reference("LegendSet")
    organisation_unit_group_set = Reference("OrganisationUnitGroupSet")
    tracked_entity_type = Reference("TrackedEntityType")


class ExternalMapLayer(Named, Shared, AddedObject):
    plural = "externalMapLayers"
    shareable = Shareable("F_EXTERNAL_MAP_LAYER")

    attribution = text()
    layers = text()
    legend_set_url = text()
    url = text()
    image_format = enum()
    map_layer_position = enum()
    map_service = enum()
    legend_set = Reference("LegendSet")
