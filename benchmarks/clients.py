"""What DHIS2's apps and the explorer ask, as a multiple of a first page and as the data grows."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from .harness import Bench, Call, Side, Table, at_most, latency, note, same_rows
from .harness.country import FIRST_PAGE, UNITS, Country, items, serve

_MOST_PAGES, _MOST_GROWTH = 10, 1.5
_ELEMENTS = "/api/dataElements"
_PICKER = "fields=id,displayName&order=displayName:iasc"
_APP_LIST = "fields=id,access,displayName,valueType,lastUpdated,sharing&pageSize=20"
_TREE = "fields=id,name,children::size&headless=true"
_PAGES = range(1, 6)

Requests = dict[str, Iterable[str]]


def run(bench: Bench) -> Iterator[Table]:
    sizes = bench.size(100_000), bench.size(1_000_000)
    header = ["database", "request", *(f"first pages at {size:,}" for size in sizes)]
    header += [f"ms at {sizes[1]:,}", "growth"]
    bounded: list[list[object]] = []
    others: list[list[object]] = []
    for engine in bench.engines:
        with serve(bench, engine, sizes[0]) as small, serve(bench, engine, sizes[1]) as large:
            for title, pages, ms, growth in _measure(_bounded, small, large, bench.quick):
                cells = [at_most(each, _MOST_PAGES) for each in pages]
                bounded.append([engine, title, *cells, ms, at_most(growth, _MOST_GROWTH)])
            for title, pages, ms, growth in _measure(_others, small, large, bench.quick):
                others.append([engine, title, *pages, ms, growth])
    yield Table("Everyday requests on org units", header, bounded)
    yield Table("What else the apps and the explorer ask", header, others)


def _measure(
    requests: Any, small: Country, large: Country, quick: bool
) -> Iterator[tuple[str, list[float], float, float]]:
    countries = {"small": small, "large": large}
    asked = {size: requests(country) for size, country in countries.items()}
    for title in asked["small"]:
        note(f"{large.database.engine}: {title}")
        sides = {}
        for size, country in countries.items():
            calls = [Call(path) for path in asked[size][title]]
            sides[size] = Side(country.clerk, calls, items)
            same_rows({size: Side(country.clerk, calls[:2], items)})
            sides[f"first {size}"] = Side(country.clerk, [Call(FIRST_PAGE)])
        ms = latency(sides, quick)
        pages = [ms[size] / ms[f"first {size}"] for size in countries]
        yield title, pages, ms["large"], ms["large"] / ms["small"]


def _bounded(country: Country) -> Requests:
    districts = [each["parent"] for each in country.facilities]
    return {
        "the plain API's default list": (f"{UNITS}?page={page}" for page in _PAGES),
        "`order=displayName:iasc`": (f"{UNITS}?{_PICKER}&page={page}" for page in _PAGES),
        "`identifiable:token:` a district's name": (
            f"{UNITS}?filter=identifiable:token:{each['shortName']} District" for each in districts
        ),
        "`order=lastUpdated:desc`": (
            f"{FIRST_PAGE}&order=lastUpdated:desc&page={page}" for page in _PAGES
        ),
        "`lastUpdated:gt:`, up to 100 changes ago": (
            f"{FIRST_PAGE}&filter=lastUpdated:gt:{time}" for time in _recent(country, UNITS)
        ),
        "`path:like:` a district's id, by name, with a total": (
            f"{FIRST_PAGE}&filter=path:like:{each['id']}&order=name&total=true"
            for each in districts
        ),
        "the groups with `organisationUnits::size`": (
            f"/api/organisationUnitGroups/gist?fields=id,name,organisationUnits::size&order={order}"
            for order in ("name", "name:desc", "id")
        ),
    }


def _others(country: Country) -> Requests:
    districts = [each["parent"] for each in country.facilities]
    villages = [each["shortName"].split()[-2] for each in country.facilities]
    elements = country.clerk.json(f"{_ELEMENTS}/gist?fields=code&order=id&headless=true")
    return {
        "units: a picker's search, by `displayName`": (
            f"{UNITS}?{_PICKER}&filter=displayName:ilike:{word}" for word in villages
        ),
        "units: `query=`": (f"{UNITS}?query={word}" for word in villages),
        "units: `withinUserHierarchy`": [f"{UNITS}?withinUserHierarchy=true"],
        "units: `userOnly`": [f"{UNITS}?userOnly=true"],
        "units: a common word, with a total": [f"{UNITS}?query=clinic", f"{UNITS}?query=post"],
        "units: `order=displayName:asc`": (
            f"{UNITS}?order=displayName:asc&page={n}" for n in _PAGES
        ),
        "units: a picker of one level, with a total": [
            f"{UNITS}?{_PICKER}&level={n}" for n in (3, 4)
        ],
        "units: a picker of one parent's": (
            f"{UNITS}?{_PICKER}&filter=parent.id:eq:{each['id']}" for each in districts
        ),
        "units: an app's tree, the roots": [
            f"{UNITS}?paging=false&level=1&fields=id,path,displayName,children::isNotEmpty"
        ],
        "units: the explorer's tree, the roots": [
            f"{UNITS}/gist?{_TREE}&order=name&filter=parent:null"
        ],
        "units: the explorer's search in the tree": (
            f"{UNITS}/gist?{_TREE}&orgUnitsTree=true&pageSize=100"
            f"&where=1:name:ilike:{word}&where=1:code:ilike:{word}"
            for word in villages
        ),
        "units: the explorer's count": [f"{UNITS}/gist?fields=id&pageSize=1&total=true"],
        "data sets with `organisationUnits::size`": [
            "/api/dataSets/gist?fields=id,name,organisationUnits::size"
        ],
        "data elements: the explorer's table": (
            f"{_ELEMENTS}/gist?fields=id,name,code,valueType,lastUpdated&page={n}" for n in _PAGES
        ),
        "data elements: the explorer's count": [
            f"{_ELEMENTS}/gist?fields=id&pageSize=1&total=true"
        ],
        "data elements: an app's list, with a total": (
            f"{_ELEMENTS}?{_APP_LIST}&order=displayName:iasc&page={page}" for page in _PAGES
        ),
        "data elements: an app's search for a code": (
            f"{_ELEMENTS}?{_APP_LIST}&filter=identifiable:token:{code}" for code in elements
        ),
        "data elements: `order=lastUpdated:desc`": (
            f"{_ELEMENTS}/gist?fields=id,name&order=lastUpdated:desc&page={n}" for n in _PAGES
        ),
        "the languages of translations": ["/api/locales/db"],
    }


def _recent(country: Country, path: str) -> list[str]:
    """For each of the last hundred changes, the second before it."""
    query = "fields=lastUpdated&order=lastUpdated:desc&pageSize=100&headless=true"
    times = map(datetime.fromisoformat, country.clerk.json(f"{path}/gist?{query}"))
    return [(time - timedelta(seconds=1)).isoformat() for time in times]
