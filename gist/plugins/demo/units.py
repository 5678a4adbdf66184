"""The organisation units: a country, its regions, their districts and their facilities."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, islice
from random import Random

from .geometry import Cell, Point, Terrain, coast, divide, scatter
from .names import place, village
from .plan import Plan
from .shapes import (
    FOUNDED,
    Export,
    Json,
    attribute_value,
    in_french,
    nameable,
    named,
    ref,
    refs,
    shared,
)

COUNTRY = "Kelimbara"


@dataclass(frozen=True)
class Kind:
    name: str
    french: str
    abbreviation: str
    percent: int
    people_served: int


HOSPITAL = Kind("Hospital", "Hôpital", "Hosp.", 4, 90_000)
HEALTH_CENTRE = Kind("Health Centre", "Centre de santé", "HC", 20, 14_000)
MATERNITY = Kind("Maternity Home", "Maternité", "MH", 7, 6_000)
HEALTH_POST = Kind("Health Post", "Poste de santé", "HP", 41, 2_500)
KINDS = (
    HOSPITAL,
    HEALTH_CENTRE,
    MATERNITY,
    HEALTH_POST,
    Kind("Clinic", "Clinique", "Clinic", 17, 5_000),
    Kind("Dispensary", "Dispensaire", "Disp.", 11, 1_800),
)
_OWNERS = {"Public": "Public", "Private": "Privé", "Mission": "Confessionnel"}
_LEVELS = {"Country": "Pays", "Region": "Région", "District": "District", "Facility": "Structure"}
_OPENING_DAYS = [str(date(1975, 1, 1) + timedelta(days)) for days in range(0, 13_500, 11)]
_EDITING_DAYS = [str(date(2012, 2, 1) + timedelta(days)) for days in range(3_200)]


def organisation(plan: Plan) -> Export:
    yield "attributes", _attributes()
    yield (
        "organisationUnitLevels",
        [named("level", *names, level=level) for level, names in enumerate(_LEVELS.items(), 1)],
    )
    yield "organisationUnits", _Surveyor(plan).country()
    yield "organisationUnitGroups", _groups(plan)
    yield (
        "organisationUnitGroupSets",
        [
            _group_set("Facility type", "Type de structure", [kind.name for kind in KINDS]),
            _group_set("Ownership", "Statut", list(_OWNERS)),
        ],
    )


def facilities_in(plan: Plan, groups: Collection[str]) -> Iterator[Json]:
    """References to the facilities that are of one of these kinds, or have one of these owners."""
    for number, kind, owner in _facilities(plan):
        if kind.name in groups or owner in groups:
            yield ref("facility", number)


def _facilities(plan: Plan) -> Iterator[tuple[int, Kind, str]]:
    random = plan.random("facilities")
    kinds = [kind for kind in KINDS for _ in range(kind.percent)]
    owners = ["Public"] * 7 + ["Private"] * 2 + ["Mission"]
    for number in range(1, plan.facilities + 1):
        yield number, kinds[int(random.random() * 100)], owners[int(random.random() * 10)]


def _shares(total: int, parts: int, random: Random) -> Iterator[int]:
    """Uneven shares that add up to the total, none of them empty."""
    for left in range(parts, 1, -1):
        share = min(max(1, round(total / left * random.uniform(0.7, 1.3))), total - left + 1)
        total -= share
        yield share
    yield total


class _Surveyor:
    """Walks the country depth first, so that a parent always comes before its children."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._random = plan.random("units")
        self._terrain = Terrain(self._random)
        self._district_numbers = count(1)
        self._district_sizes = _shares(plan.facilities, plan.districts, self._random)
        self._facilities = _facilities(plan)

    def country(self) -> Iterator[Json]:
        plan, outline = self._plan, coast(self._random)
        yield self._area(ref("country", 1), "KLB", COUNTRY, COUNTRY, outline)
        cells = divide(outline, plan.regions, self._random)
        sizes = _shares(plan.districts, plan.regions, self._random)
        for number, (cell, districts) in enumerate(zip(cells, sizes, strict=True), 1):
            region, name = ref("region", number), place(self._random)
            area = self._area(region, f"R{number:02}", f"{name} Region", f"Région de {name}", cell)
            yield {**area, "shortName": name, "parent": ref("country", 1)}
            for part in divide(cell, districts, self._random):
                yield from self._district(region, part)

    def _district(self, region: Json, cell: Cell) -> Iterator[Json]:
        number, name = next(self._district_numbers), place(self._random)
        district = ref("district", number)
        area = self._area(
            district, f"D{number:03}", f"{name} District", f"District de {name}", cell
        )
        yield {**area, "shortName": name, "parent": region}
        size = next(self._district_sizes)
        sites = scatter(cell, size, self._random)
        for (facility, kind, _), site in zip(islice(self._facilities, size), sites, strict=True):
            yield self._facility(facility, kind, district, site)

    def _area(self, identity: Json, code: str, name: str, french: str, cell: Cell) -> Json:
        return {
            **identity,
            "code": code,
            "name": name,
            "shortName": name,
            "created": FOUNDED,
            "lastUpdated": FOUNDED,
            "openingDate": "1970-01-01",
            "geometry": self._terrain.polygon(cell),
            "translations": in_french(french) if french != name else [],
        }

    def _facility(self, number: int, kind: Kind, district: Json, site: Point) -> Json:
        random = self._random
        chance, name = random.random, village(random)
        unit: Json = {
            **ref("facility", number),
            "code": f"F{number:05}",
            "name": f"{name} {kind.name}",
            "shortName": f"{name} {kind.abbreviation}",
            "created": FOUNDED,
            "lastUpdated": f"{random.choice(_EDITING_DAYS)}T{10 + number % 8}:{number % 60:02}:00",
            "openingDate": random.choice(_OPENING_DAYS),
            "parent": district,
        }
        if chance() < 0.9:
            unit["geometry"] = self._terrain.point(site)
        if chance() < 0.25:
            unit["translations"] = in_french(f"{kind.french} de {name}")
        if chance() < 0.02:
            unit["closedDate"] = unit["lastUpdated"][:10]
        if chance() < 0.5:
            unit["attributeValues"] = [attribute_value("Licence number", f"L-{number * 7:07}")]
            if chance() < 0.5:
                people = round(kind.people_served * (0.5 + chance()))
                unit["attributeValues"].append(attribute_value("Catchment population", people))
        if kind is HOSPITAL:
            unit["address"] = f"{random.randint(1, 90)} {place(random)} Road, {name}"
            unit["email"] = f"f{number:05}@health.example"
            unit["phoneNumber"] = f"+999 {random.randint(200, 899)} {number % 10_000:04}"
        return unit


def _attributes() -> Iterator[Json]:
    for name, french, value_type in (
        ("Licence number", "Numéro d'agrément", "TEXT"),
        ("Catchment population", "Population desservie", "INTEGER_POSITIVE"),
    ):
        yield shared(
            "attribute", name, french, valueType=value_type, organisationUnitAttribute=True
        )


def _groups(plan: Plan) -> Iterator[Json]:
    for name, french in ({kind.name: kind.french for kind in KINDS} | _OWNERS).items():
        yield nameable("unitGroup", name, french, organisationUnits=facilities_in(plan, [name]))


def _group_set(name: str, french: str, groups: list[str]) -> Json:
    members = refs("unitGroup", groups)
    return nameable("unitGroupSet", name, french, compulsory=True, organisationUnitGroups=members)
