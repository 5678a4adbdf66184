"""Streams the features of a GeoJSON file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TextIO

from gist import Limits
from gist.plugins.exchange.reading.json_lists import Scanner
from gist.plugins.types import InputError, Place, Pointer, quoted

# EPSG numbers its systems in degrees from 4000 to 4999.
IN_DEGREES = re.compile(r"CRS:?8[34]$|WGS ?84$|\D4\d{3}$", re.IGNORECASE)
REPROJECT = "convert the file to longitude and latitude (WGS 84, EPSG:4326)"
DEPTHS = {
    "Point": 1,
    "MultiPoint": 2,
    "LineString": 2,
    "Polygon": 3,
    "MultiLineString": 3,
    "MultiPolygon": 4,
}


@dataclass(frozen=True)
class Feature:
    place: Place
    id: str | None
    #: Those that are text or a number, as text.
    properties: dict[str, str]
    #: None if it has none, or none that can be read.
    geometry: dict[str, Any] | None


def is_geojson(name: str, text: TextIO, limits: Limits | None) -> bool:
    """Reads no further than the first list, which in an export is the first type."""
    scanner = Scanner(name, text, limits)
    for key in scanner.members() if scanner.peek() == "{" else ():
        if scanner.peek() == "[" and key != "bbox":
            return bool(key == "features")
        value = scanner.value()
        if key == "type" and value in ("FeatureCollection", "Feature"):
            return True
        if key == "type" and value == "Topology":
            raise InputError(name, "is TopoJSON; convert it to GeoJSON")
    return False


def read_features(name: str, text: TextIO, limits: Limits | None) -> Iterator[Feature]:
    scanner, top = Scanner(name, text, limits), {}
    for key in scanner.members():
        if key == "features" and scanner.peek() == "[":
            for index in scanner.items("[", "]"):
                yield _feature(scanner.value(), Place(name, index + 1, index, "feature"))
        else:
            top[key] = scanner.value()
            if key == "crs":
                _require_degrees(name, top[key])
    scanner.require_end()
    if top.get("type") == "Feature":
        yield _feature(top, Place(name, 1, 0, "feature"))


def _require_degrees(name: str, crs: Any) -> None:
    properties = _members(_members(crs).get("properties"))
    system = str(properties.get("name") or f"EPSG:{properties.get('code', 4326)}")
    if not IN_DEGREES.search(system):
        raise InputError(name, f"its coordinates are projected, in {quoted(system)}; {REPROJECT}")


def _members(value: Any) -> dict[str, Any]:
    if isinstance(value, Pointer):
        return {"id": value.id}
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str | None:
    if type(value) is float and value.is_integer():
        value = int(value)
    text = str(value).strip() if isinstance(value, str | int | float) else ""
    # Half a surrogate pair can't be looked up, nor stored.
    return text.encode(errors="replace").decode() or None


def _feature(value: Any, place: Place) -> Feature:
    members = _members(value)
    given = _members(members.get("properties")).items()
    properties = {
        name: text for key, each in given if (name := _text(key)) and (text := _text(each))
    }
    geometry = _geometry(_members(members.get("geometry")), place)
    return Feature(place, _text(members.get("id")), properties, geometry)


def _geometry(given: dict[str, Any], place: Place) -> dict[str, Any] | None:
    kind, parts = str(given.get("type")), [given.get("coordinates")]
    if kind == "GeometryCollection" and isinstance(given.get("geometries"), list):
        members = [each for each in map(_members, given["geometries"]) if each.get("type") != kind]
        geometries = [_geometry(member, place) for member in members]
        return {"type": kind, "geometries": geometries} if geometries and all(geometries) else None
    for _ in range(DEPTHS.get(kind, 0) - 1):
        if not all(isinstance(part, list) and part for part in parts):
            return None
        parts = [inner for part in parts for inner in part or ()]
    for position in parts:
        is_position = isinstance(position, list) and len(position) > 1
        if not (position and is_position and all(type(n) in (int, float) for n in position)):
            return None
        # Outlines that cross the date line run on past 180.
        if abs(position[0]) > 360 or abs(position[1]) > 90:
            cause = f"{quoted(position)} is not in degrees, so the coordinates are projected"
            raise InputError(place, f"{cause}; {REPROJECT}")
    return {"type": kind, "coordinates": given["coordinates"]} if kind in DEPTHS else None
