"""What the plain API offers on organisation units alone: relatives, and GeoJSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import msgspec
from pyramid.response import Response

from gist import (
    ApiError,
    ApiResource,
    Endpoint,
    Links,
    ObjectResource,
    Query,
    Request,
    parse_boolean,
    parse_instant,
    respond,
    stream_json,
)
from gist.plugins.compat.dhis2 import UNITS, is_units
from gist.plugins.compat.plain import SHAPING, Plain, links_for
from gist.plugins.compat.selection import EVERYTHING
from gist.plugins.sharing.http import option, takes

#: By parameter: the filters that find a unit together with these relatives.
_RELATIVES = {
    "includeChildren": "0:id:eq:{id},0:parent.id:eq:{id}",
    "includeDescendants": "path:$like:{path}",
    "includeAncestors": "id:in:[{lineage}]",
}
_FEATURE = "id,geometry,code,name,level,path,organisationUnitGroups::ids"


@dataclass(frozen=True)
class Units:
    plain: Plain

    @takes(**SHAPING, **dict.fromkeys(_RELATIVES, "boolean"))
    def object_view(self, context: ObjectResource, request: Request) -> Response:
        """One object, by default with all its fields."""
        if is_units(context.type):
            for name, filters in _RELATIVES.items():
                if option(request, name, parse_boolean, False):
                    return self._relatives(context, request, filters)
        return self.plain.object_view(context, request)

    def _relatives(self, context: ObjectResource, request: Request, filters: str) -> Response:
        plain, pipeline, caller = self.plain, request.gist.pipeline, request.caller
        type_, grammar = plain.mirror(context.type), plain.grammar
        query = plain.query(request, caller, type_, (EVERYTHING,))
        where = replace(query, fields=grammar.fields(["path"])[0])
        ((path,),) = pipeline.read(request, caller, Endpoint(type_, context.id), where).rows
        lineage = path.strip("/").replace("/", ",")
        found = grammar.filters([filters.format(id=context.id, path=path, lineage=lineage)])
        query = replace(query, filters=found, order=grammar.order(["level,name"]), paging="none")
        results = pipeline.stream(request, caller, Endpoint(type_), query)
        return respond(stream_json(results, links_for(request, type_), UNITS))

    @takes(level="string", parent="string", properties="boolean", asOf="string")
    def geojson(self, context: ApiResource, request: Request) -> Response:
        """The units of each `level` (by default 1) at or below each `parent` that have geometry."""
        caller, grammar = request.caller, self.plain.grammar
        type_ = request.gist.types.get(UNITS)
        if type_ is None or not is_units(type_):
            raise context.missing(request.view_name)
        levels = ",".join(_listed(request, "level")) or "1"
        below = [f"0:path:like:/{parent}" for parent in _listed(request, "parent")]
        query = Query(
            fields=grammar.fields([_FEATURE])[0],
            filters=grammar.filters([f"level:in:[{levels}]", "geometry:!null", *below]),
            order=grammar.order(["level,name"]),
            references=False,
            translate=False,
            paging="none",
            as_of=option(request, "asOf", parse_instant, None),
        )
        detailed = option(request, "properties", parse_boolean, True)
        results = request.gist.pipeline.stream(request, caller, Endpoint(type_), query)

        def chunks() -> Iterator[bytes]:
            yield b'{"type":"FeatureCollection","features":['
            for position, result in enumerate(results):
                rows = result.shaper.table(result.rows, Links())
                features = [_feature(row, detailed) for row in rows]
                yield (b"," if position else b"") + msgspec.json.encode(features)[1:-1]
            yield b"]}"

        return respond(chunks())


def _listed(request: Request, name: str) -> list[str]:
    values = [value for text in request.parameters.get(name, ()) for value in text.split(",")]
    if not all(value.isalnum() for value in values if value):
        raise ApiError(400, f"The parameter `{name}` takes only letters, digits and commas.")
    return list(filter(None, values))


def _feature(row: Sequence[Any], detailed: bool) -> dict[str, Any]:
    id_, geometry, code, name, level, path, groups = row
    above = path.split("/")[1:-1]
    properties = {
        "code": code,
        "name": name,
        "level": str(level),
        "parent": above[-1] if above else None,
        "parentGraph": "/".join(above),
        "groups": groups or [],
    }
    shown = {key: value for key, value in properties.items() if detailed and value is not None}
    return {"type": "Feature", "id": id_, "geometry": geometry, "properties": shown}
