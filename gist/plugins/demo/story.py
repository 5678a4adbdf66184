"""The demo country's past: what it was at first, and what has changed since."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from statistics import median

import msgspec

from .export import encode, generate
from .geometry import cut, polygon
from .plan import Plan
from .shapes import Json, in_french, ref, uid
from .units import HEALTH_CENTRE, HEALTH_POST

FIRST_EXPORT = datetime(2021, 1, 4, tzinfo=UTC)
SPLIT = datetime(2023, 7, 1, tzinfo=UTC)
REVIEW = datetime(2025, 3, 1, tzinfo=UTC)

SPLIT_DISTRICT = uid("district", 2)


@dataclass(frozen=True)
class Chapter:
    """One import. All but the first hold only the objects that changed."""

    source: str
    at: datetime
    text: bytes


def chapters(plan: Plan) -> Iterator[Chapter]:
    text = b"".join(encode(generate(plan)))
    yield Chapter("first-export.json", FIRST_EXPORT, text)
    country = msgspec.json.decode(text)
    yield _chapter("district-split.json", SPLIT, _split(country))
    yield _chapter("facility-review.json", REVIEW, _review(country))


def _chapter(source: str, at: datetime, changed: dict[str, list[Json]]) -> Chapter:
    for objects in changed.values():
        for each in objects:
            each["lastUpdated"] = at
    return Chapter(source, at, b"".join(encode(changed.items())))


def _split(country: Json) -> dict[str, list[Json]]:
    """A district keeps its northern half, and a new one takes the facilities of the south."""
    units = country["organisationUnits"]
    district = next(unit for unit in units if unit["id"] == SPLIT_DISTRICT)
    latitudes = [
        (unit, unit["geometry"]["coordinates"][1])
        for unit in units
        if unit.get("parent") == {"id": SPLIT_DISTRICT} and "geometry" in unit
    ]
    # Between two facilities, so that none stands on the new border.
    border = median(sorted(latitude for _, latitude in latitudes)[len(latitudes) % 2 :])
    south, north = cut(district["geometry"]["coordinates"][0][:-1], (0, 1), border)

    def half(side: str, french: str) -> Json:
        name = district["shortName"]
        return {
            **district,
            "name": f"{name} {side} District",
            "shortName": f"{name} {side}",
            "translations": in_french(f"District de {name} {french}"),
        }

    new = ref("district", "south")
    kept = half("North", "Nord") | {"geometry": polygon(north)}
    founded = half("South", "Sud") | new | {"geometry": polygon(south)}
    founded.update(code=f"{district['code']}S", created=SPLIT, openingDate=SPLIT)
    moved = [unit | {"parent": new} for unit, latitude in latitudes if latitude < border]
    return {"organisationUnits": [kept, founded, *moved]}


def _review(country: Json) -> dict[str, list[Json]]:
    """One health post closes, and another becomes a health centre."""
    groups = {group["name"]: group for group in country["organisationUnitGroups"]}
    posts, centres = groups[HEALTH_POST.name], groups[HEALTH_CENTRE.name]
    units = {unit["id"]: unit for unit in country["organisationUnits"]}
    # The last ones, which lie far from the district that was split.
    promoted = posts["organisationUnits"].pop()
    centres["organisationUnits"].append(promoted)
    village = units[promoted["id"]]["name"].removesuffix(f" {HEALTH_POST.name}")
    centre = units[promoted["id"]] | {
        "name": f"{village} {HEALTH_CENTRE.name}",
        "shortName": f"{village} {HEALTH_CENTRE.abbreviation}",
        "translations": in_french(f"{HEALTH_CENTRE.french} de {village}"),
    }
    closed = units[posts["organisationUnits"][-1]["id"]] | {"closedDate": REVIEW}
    return {"organisationUnits": [centre, closed], "organisationUnitGroups": [posts, centres]}
