"""From 100,000 to 1,000,000 objects: latency, search, deep pages and memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any

from gist.plugins.demo.plan import Plan
from gist.plugins.demo.shapes import uid

from .harness import (
    PASSWORD,
    Bench,
    BenchError,
    Call,
    Client,
    Engine,
    Server,
    Side,
    Table,
    at_least,
    at_most,
    latency,
    note,
    same_rows,
)

_UNITS = "/api/organisationUnits"
_FIELDS = "fields=id,name,code,level,parent"
_PAGE = f"{_UNITS}/gist?{_FIELDS}"
_ELEMENTS = "/api/dataElements/gist?fields=id,name,code,valueType"
_MOST_GROWTH = 1.5
_MOST_MEGABYTES = 150

Rows = list[Sequence[object]]


@dataclass(frozen=True)
class _Country:
    """A served country, and a sample of what is in it for requests to ask about."""

    units: int
    clerk: Client
    #: May see one data element in a hundred.
    partner: Client
    facilities: list[dict[str, Any]]


def run(bench: Bench) -> Iterator[Table]:
    sizes = small, large = bench.size(100_000), bench.size(1_000_000)
    growth: Rows = []
    search: Rows = []
    depth: Rows = []
    memory: Rows = []
    for engine in bench.engines:
        databases = [bench.country(engine, size) for size in sizes]
        with bench.serve(databases[0]) as first, bench.serve(databases[1]) as second:
            countries = _sample(first, small), _sample(second, large)
            growth += _growth(engine, *countries, bench.quick)
            with bench.serve(databases[1], {"gist.disabled": "search"}) as scanning:
                search += _search(engine, countries[1], scanning, bench.quick)
            depth += _depth(engine, countries[1], bench.quick)
            memory += [_memory(engine, country) for country in countries]
    yield Table(
        "Latency as the data grows",
        ["database", "request", f"{small:,}, ms", f"{large:,}, ms", "growth"],
        growth,
    )
    yield Table(
        f"Search in {large:,} names",
        ["database", "`name:ilike:`", "scan, ms", "with search, ms", "times faster"],
        search,
    )
    yield Table(
        f"The last page of {large:,}, by cursor",
        ["database", "order", "first, ms", "last, ms", "last / first"],
        depth,
    )
    yield Table(
        "Peak resident memory",
        ["database", "units", "after the requests above, MB", "after streaming them all, MB"],
        memory,
    )


def _sample(server: Server, units: int) -> _Country:
    clerk = Client(server, ("clerk", PASSWORD))
    numbers = Random(1).sample(range(1, Plan(units).facilities + 1), 600)
    ids = ",".join(uid("facility", number) for number in numbers)
    fields = (
        f"id,code,shortName,parent[id,path],{uid('attribute', 'Licence number')}~rename(licence)"
    )
    query = f"fields={fields}&filter=id:in:[{ids}]&order=id&pageSize=1000&headless=true"
    facilities = clerk.json(f"{_UNITS}/gist?{query}")
    return _Country(units, clerk, Client(server, ("partner", PASSWORD)), facilities)


def _requests(country: _Country) -> dict[str, Side]:
    def side(client: Client, *paths: str) -> Side:
        return Side(client, [Call(path) for path in paths], _items)

    clerk, partner, facilities = country.clerk, country.partner, country.facilities
    districts = [each["parent"] for each in facilities]
    licence, hospitals = uid("attribute", "Licence number"), uid("unitGroup", "Hospital")
    by_level = f"{_UNITS}/gist?order=name&filter=level:eq"
    elements = partner.json(f"{_ELEMENTS}&order=id&pageSize=200&headless=true")
    return {
        "first page, unordered": side(clerk, _PAGE),
        "first page by name": side(clerk, f"{_PAGE}&order=name"),
        "first page by level and name": side(clerk, f"{_PAGE}&order=level,name"),
        "first page of one level, by name": side(clerk, f"{by_level}:4&{_FIELDS}"),
        "an object by id": side(clerk, *(f"{_UNITS}/{each['id']}/gist" for each in facilities)),
        "a unit's children": side(
            clerk, *(f"{_UNITS}/{each['id']}/children/gist?{_FIELDS}" for each in districts)
        ),
        "`code:in`, 20 codes": side(clerk, *(f"{_PAGE}&{codes}" for codes in _codes(facilities))),
        "`path:startsWith`": side(
            clerk, *(f"{_PAGE}&filter=path:startsWith:{each['path']}" for each in districts)
        ),
        "`::size`": side(clerk, f"{by_level}:3&fields=id,children::size,dataSets::size"),
        "`::member`": side(
            clerk, f"{by_level}:4&fields=id,organisationUnitGroups::member({hospitals})"
        ),
        "attribute value, `eq`": side(
            clerk,
            *(f"{_PAGE}&filter={licence}:eq:{f['licence']}" for f in facilities if "licence" in f),
        ),
        # The first page would be filled by the public elements that the table starts with.
        "1% visible: second page, unordered": side(partner, f"{_ELEMENTS}&page=2"),
        "1% visible: first page by name": side(partner, f"{_ELEMENTS}&order=name"),
        "1% visible: `::size`": side(partner, f"{_ELEMENTS},dataElementGroups::size&order=name"),
        "1% visible: an object by id": side(
            partner, *(f"/api/dataElements/{each['id']}/gist" for each in elements)
        ),
        "1% visible: `code:in`": side(
            partner, *(f"{_ELEMENTS}&{codes}" for codes in _codes(elements))
        ),
    }


def _codes(objects: list[dict[str, Any]]) -> Iterator[str]:
    for start in range(0, len(objects) - 19, 20):
        yield f"filter=code:in:[{','.join(each['code'] for each in objects[start : start + 20])}]"


def _items(answer: dict[str, Any]) -> Any:
    """The rows of a page, or the object itself."""
    return (
        answer.get("organisationUnits", answer.get("dataElements")) if "pager" in answer else answer
    )


def _growth(
    engine: Engine, small: _Country, large: _Country, quick: bool
) -> Iterator[list[object]]:
    requests = {"small": _requests(small), "large": _requests(large)}
    for title in requests["small"]:
        note(f"{engine}: {title}")
        sides = {size: requests[size][title] for size in requests}
        for size, side in sides.items():
            same_rows({size: side})
        ms = latency(sides, quick)
        yield [engine, title, *ms.values(), at_most(ms["large"] / ms["small"], _MOST_GROWTH)]


def _search(
    engine: Engine, country: _Country, scanning: Server, quick: bool
) -> Iterator[list[object]]:
    villages = [each["shortName"].split()[-2].lower() for each in country.facilities]
    searches = {
        "a rare word": ([word for word in villages if len(word) >= 9][:8], 10),
        "a common word": (["health", "centre", "clinic", "post"], 0.5),
    }
    scanner = Client(scanning, ("clerk", PASSWORD))
    for title, (words, target) in searches.items():
        for suffix, order in (("", ""), (", by name", "&order=name")):
            note(f"{engine}: search for {title}{suffix}")
            calls = [Call(f"{_PAGE}&filter=name:ilike:{word}{order}") for word in words]
            sides = {
                "scan": Side(scanner, calls, _items),
                "search": Side(country.clerk, calls, _items),
            }
            same_rows(sides)
            ms = latency(sides, quick)
            yield [
                engine,
                title + suffix,
                *ms.values(),
                at_least(ms["scan"] / ms["search"], target),
            ]


def _depth(engine: Engine, country: _Country, quick: bool) -> Iterator[list[object]]:
    for order in ("", "name", "name:desc", "level,name"):
        note(f"{engine}: walking to the last page, order={order}")
        first = f"{_PAGE}&order={order}&pageSize=50&cursor="
        pages = {"first": first, "last": _last_page(country, first)}
        ms = latency({name: Side(country.clerk, [Call(pages[name])]) for name in pages}, quick)
        ratio = at_most(ms["last"] / ms["first"], _MOST_GROWTH)
        yield [engine, f"`{order}`" if order else "none", *ms.values(), ratio]


def _last_page(country: _Country, link: str) -> str:
    """Follow `nextPage` to the last 50 units, in long strides for most of the way."""
    left = country.units
    while left > 50:
        stride = min(1000, left - 50)
        page = country.clerk.json(link.replace("pageSize=50", f"pageSize={stride}"))
        left -= len(_items(page))
        link = "/api" + page["pager"]["nextPage"].replace(f"pageSize={stride}", "pageSize=50")
    rest = _items(country.clerk.json(link.replace("pageSize=50", "pageSize=1000")))
    if len(rest) != left:
        raise BenchError(f"A walk by cursor ended with {len(rest)} units instead of {left}.")
    return link


def _memory(engine: Engine, country: _Country) -> list[object]:
    note(f"{engine}: streaming {country.units:,} units")
    server = country.clerk.server
    before = server.peak_megabytes()
    for query in ("?fields=id,name,code,path&paging=false", "/gist?orgUnitsOffline=true"):
        path = _UNITS + query
        answer = country.clerk.open(Call(path))
        # Each unit is a flat object, and so is the envelope.
        listed = sum(chunk.count(b"{") for chunk in iter(partial(answer.read, 1 << 16), b"")) - 1
        if listed != country.units:
            raise BenchError(f"{path} listed {listed} units instead of {country.units}.")
    peaks = (before, server.peak_megabytes())
    return [engine, country.units, *(at_most(peak, _MOST_MEGABYTES) for peak in peaks)]
