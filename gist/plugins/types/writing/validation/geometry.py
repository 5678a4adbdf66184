"""The old `featureType` and `coordinates` as GeoJSON."""

import re
from typing import Any

import msgspec

from gist.plugins.types.writing.problems import quoted

WKT_POINT = re.compile(r"point\s*\(\s*(\S+)\s+(\S+?)\s*\)", re.IGNORECASE)


def geometry_of(coordinates: object) -> dict[str, Any] | None:
    """The nesting decides the type: old versions wrote a `POLYGON` as deep as a multipolygon."""
    shape: Any = _parsed(coordinates) if isinstance(coordinates, str) else coordinates
    if shape is None or shape == []:
        return None
    if isinstance(shape, dict) and isinstance(shape.get("type"), str):
        return shape
    depth = _depth(shape)
    if depth not in (1, 3, 4):
        raise _unreadable(coordinates)
    return {"type": {1: "Point", 3: "Polygon", 4: "MultiPolygon"}[depth], "coordinates": shape}


def _parsed(text: str) -> Any:
    if point := WKT_POINT.fullmatch(text):
        text = f"[{point[1]},{point[2]}]"
    try:
        return msgspec.json.decode(text) if text.strip() else None
    except (msgspec.DecodeError, RecursionError):
        raise _unreadable(text) from None


def _depth(shape: Any) -> int:
    """How deep the positions lie; 0 if they are not all positions at one depth."""
    level = [shape]
    for depth in range(1, 5):
        if not all(isinstance(item, list) and item for item in level):
            break
        below = [part for item in level for part in item]
        if all(type(part) in (int, float) for part in below):
            return depth if all(len(item) in (2, 3) for item in level) else 0
        level = below
    return 0


def _unreadable(coordinates: object) -> ValueError:
    return ValueError(
        f"{quoted(coordinates)} is not [longitude, latitude] or the rings of a polygon"
    )
