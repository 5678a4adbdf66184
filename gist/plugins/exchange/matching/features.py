"""Gives each feature's geometry to its unit, or makes a unit of the feature."""

import re
from collections import Counter
from collections.abc import Iterator

from gist.plugins.exchange.matching.context import Context
from gist.plugins.exchange.matching.known import Unit
from gist.plugins.exchange.matching.units import UnitList
from gist.plugins.exchange.reading import Layer
from gist.plugins.exchange.reading.geojson import Feature
from gist.plugins.exchange.reading.headings import (
    ALSO_HOLDS,
    FALLBACKS,
    RANKS,
    fold,
    level_word,
    name_key,
    property_name,
    recognise,
)
from gist.plugins.exchange.reading.layout import Layout, kept_name
from gist.plugins.exchange.reading.unit_rows import Cells
from gist.plugins.types import UNITS, InputError, Place, Record, is_uid, quoted, shape_of

ROLES = ("id", "code", "name")
# As GADM, OCHA and geoBoundaries call them. The highest number is the feature's own level.
OF_BOUNDARIES = {
    "name": re.compile(r"name(\d)|adm(?:in)?(\d)(?:name|en|fr|es|pt)+|shapename"),
    "code": re.compile(r"gid(\d)|adm(?:in)?(\d)p?code?|pcode|shapeiso"),
}


def read_layer(layer: Layer, context: Context) -> Iterator[Record]:
    name, warn = layer.source.name, context.report.warnings.add
    context.known.load_units()
    matcher = _Matcher(context)
    # All are matched first, so that two features never overwrite each other.
    matches = [matcher.units(feature) for feature in layer.features()]
    if matcher.property and not matcher.has_met_property:
        raise InputError(name, f"--match names {quoted(matcher.property)}, which no feature has")
    claims = Counter(units[0].uid for units in matches if len(units) == 1)
    counts: Counter[str] = Counter()

    def leave_out(feature: Feature, cause: str) -> None:
        counts["left out"] += 1
        label = _value(feature, "name") or feature.id
        if context.rules.lenient:
            warn(f"{cause}, so it is left out", f"{feature.place} {quoted(label or '')}")
        else:
            context.refuse(UNITS, feature.place, cause)

    for feature, units in zip(layer.features(), matches, strict=True):
        if not feature.geometry:
            leave_out(feature, "a feature has no geometry that can be read")
        elif len(units) > 1:
            leave_out(feature, "a feature fits several units (--match chooses)")
        elif units and claims[units[0].uid] > 1:
            leave_out(feature, "a feature fits the same unit as another (--match chooses)")
        elif units:
            counts["matched"] += 1
            data = {"id": units[0].uid, "geometry": feature.geometry}
            yield Record(UNITS, data, feature.place, partial=True)
        elif matcher.name(feature):
            counts["new"] += 1
        else:
            leave_out(feature, "a feature fits no unit and has no name")
    if counts["new"]:
        pairs = zip(layer.features(), matches, strict=True)
        new = (each for each, units in pairs if not units and each.geometry and matcher.name(each))
        layout = Layout(0, [], ["name"])
        rows = ((feature.place, _cells(feature, matcher)) for feature in new)
        yield from UnitList(Place(name, unit="feature"), layout, context).records(rows)
    summary = ", ".join(f"{counts[each]:,} {each}" for each in ("matched", "new", "left out"))
    context.report.notes.append(f"{name}: GeoJSON features, {summary}")


class _Matcher:
    def __init__(self, context: Context) -> None:
        self.known = context.known
        given = context.options.match or ""
        source, _, role = given.rpartition("=")
        self.roles = (role,) if role in ROLES else ROLES
        #: The property to match by, instead of the usual ones.
        self.property = source if role in ROLES else given
        self.has_met_property = False

    def _given(self, feature: Feature) -> str | None:
        found = (
            text for key, text in feature.properties.items() if fold(key) == fold(self.property)
        )
        value = feature.properties.get(self.property) or next(found, None)
        self.has_met_property |= value is not None
        return value

    def name(self, feature: Feature) -> str | None:
        is_given = self.property and self.roles == ("name",)
        return self._given(feature) if is_given else _value(feature, "name")

    def code(self, feature: Feature) -> str | None:
        is_given = self.property and self.roles == ("code",)
        return self._given(feature) if is_given else _value(feature, "code")

    def units(self, feature: Feature) -> list[Unit]:
        for role in self.roles:
            values = [self._given(feature)] if self.property else [_value(feature, role)]
            # A feature's own number may be any unit's code by chance.
            if not self.property and role != "name" and not (feature.id or "").isdigit():
                values.append(feature.id)
            for value in filter(None, values):
                if role == "name":
                    units = self._narrowed(self.known.units("key = ?", name_key(value)), feature)
                else:
                    units = self.known.units("uid = ?" if role == "id" else "code = ?", value)
                if units:
                    return units
        return []

    def _narrowed(self, units: list[Unit], feature: Feature) -> list[Unit]:
        """Of namesakes, those whose parent the feature names in another property."""
        if len(units) < 2:
            return units
        said = Counter(map(name_key, feature.properties.values()))
        said[name_key(units[0].name)] -= 1
        parents = {unit: self.known.units("uid = ?", unit.parent) for unit in units}
        return [u for u in units if any(said[name_key(p.name)] > 0 for p in parents[u])] or units


def _value(feature: Feature, role: str) -> str | None:
    """The id, code or name that a feature's properties give."""
    properties = feature.properties
    for key, text in properties.items():
        if recognise(key, {}) == role:
            return text
    for pattern in FALLBACKS.get(role) or ALSO_HOLDS.get(role, ()):
        for key, text in properties.items():
            if re.fullmatch(pattern, fold(key)):
                return text
    ranked = []
    for key, text in properties.items() if role in OF_BOUNDARIES else ():
        if found := OF_BOUNDARIES[role].fullmatch(fold(key)):
            ranked.append((100 + int(found[1] or found[2] or 99), text))
        # A point in a district is not that district.
        elif (word := level_word(key)) and word.role == role and not _is_point(feature):
            ranked.append((sum(RANKS.get(word.word, (0, 0))), text))
    return max(ranked, key=lambda item: item[0])[1] if ranked else None


def _is_point(feature: Feature) -> bool:
    return bool(feature.geometry and feature.geometry["type"] == "Point")


def _cells(feature: Feature, matcher: _Matcher) -> Cells:
    cells: Cells = {}
    for at, (key, text) in enumerate(feature.properties.items()):
        name = kept_name(property_name(key, at, [*cells]), [text])
        if name not in {*shape_of(UNITS).fields, "coordinates", "latitude", "longitude"}:
            cells[name] = text
    ids = [uid for uid in (feature.id, _value(feature, "id")) if uid and is_uid(uid)]
    parent = feature.properties.get("parent", "")
    own = {
        "id": next(iter(ids), None),
        "name": matcher.name(feature),
        "code": matcher.code(feature),
        "geometry": feature.geometry,
        "parent": is_uid(parent) and parent,
    }
    return cells | {name: value for name, value in own.items() if value}
