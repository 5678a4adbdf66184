"""What the plain API offers on organisation units alone: relatives, and GeoJSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import colander
import msgspec
from pyramid.response import Response

from gist import (
    ApiResource,
    Caller,
    Endpoint,
    Links,
    ObjectResource,
    Parameters,
    Query,
    Request,
    parameter,
    parse_boolean,
    parse_instant,
    respond,
    stream_json,
)
from gist.plugins.compat.dhis2 import UNITS, is_units
from gist.plugins.compat.plain import ObjectSchema, Plain, links_for
from gist.plugins.compat.selection import EVERYTHING

#: By parameter: the filters that find a unit together with these relatives.
_RELATIVES = {
    "includeChildren": "0:id:eq:{id},0:parent.id:eq:{id}",
    "includeDescendants": "path:$like:{path}",
    "includeAncestors": "id:in:[{lineage}]",
}
_FEATURE = "id,geometry,code,name,level,path,organisationUnitGroups::ids"


class UnitSchema(ObjectSchema):
    includeChildren = parameter(parse_boolean, False, "For an organisation unit.")
    includeDescendants = parameter(parse_boolean, False, "For an organisation unit.")
    includeAncestors = parameter(parse_boolean, False, "For an organisation unit.")


def _words(text: str) -> list[str]:
    words = list(filter(None, text.split(",")))
    if not all(word.isalnum() for word in words):
        raise ValueError("takes only letters, digits and commas")
    return words


class GeoJsonSchema(colander.MappingSchema):
    level = parameter(_words, repeated=True)
    parent = parameter(_words, repeated=True)
    properties = parameter(parse_boolean, True)
    asOf = parameter(parse_instant)


@dataclass(frozen=True)
class Units:
    plain: Plain

    def object_view(
        self, context: ObjectResource, request: Request, caller: Caller, parameters: Parameters
    ) -> Any:
        """One object, by default with all its fields."""
        if is_units(context.type):
            for name, filters in _RELATIVES.items():
                if parameters[name]:
                    return self._relatives(context, caller, parameters, filters)
        endpoint = Endpoint(self.plain.mirror(context.type), context.id)
        return self.plain.show(request, caller, parameters, endpoint)

    def _relatives(
        self, context: ObjectResource, caller: Caller, parameters: Parameters, filters: str
    ) -> Response:
        plain, request, pipeline = self.plain, context.request, context.request.gist.pipeline
        type_, grammar = plain.mirror(context.type), plain.grammar
        query = plain.query(parameters, caller, type_, (EVERYTHING,))
        where = replace(query, fields=grammar.fields(["path"])[0])
        ((path,),) = pipeline.read(request, caller, Endpoint(type_, context.id), where).rows
        lineage = path.strip("/").replace("/", ",")
        found = grammar.filters([filters.format(id=context.id, path=path, lineage=lineage)])
        query = replace(query, filters=found, order=grammar.order(["level,name"]), paging="none")
        results = pipeline.stream(request, caller, Endpoint(type_), query)
        return respond(stream_json(results, links_for(request, type_), UNITS))

    def geojson(
        self, context: ApiResource, request: Request, caller: Caller, parameters: Parameters
    ) -> Response:
        """The units of each `level` (by default 1) at or below each `parent` that have geometry."""
        grammar = self.plain.grammar
        type_ = request.gist.types.get(UNITS)
        if type_ is None or not is_units(type_):
            raise context.missing(request.view_name)
        levels = ",".join(chain(*parameters["level"])) or "1"
        below = [f"0:path:like:/{parent}" for parent in chain(*parameters["parent"])]
        query = Query(
            fields=grammar.fields([_FEATURE])[0],
            filters=grammar.filters([f"level:in:[{levels}]", "geometry:!null", *below]),
            order=grammar.order(["level,name"]),
            references=False,
            translate=False,
            paging="none",
            as_of=parameters["asOf"],
        )
        detailed = parameters["properties"]
        results = request.gist.pipeline.stream(request, caller, Endpoint(type_), query)

        def chunks() -> Iterator[bytes]:
            yield b'{"type":"FeatureCollection","features":['
            for position, result in enumerate(results):
                rows = zip(*result.shaper.table(result.rows, Links()), strict=True)
                features = [_feature(row, detailed) for row in rows]
                yield (b"," if position else b"") + msgspec.json.encode(features)[1:-1]
            yield b"]}"

        return respond(chunks())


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
