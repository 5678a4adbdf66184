"""From 100,000 to 1,000,000 objects: latency, search, deep pages and memory."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import product
from typing import Any

from gist.plugins.demo.shapes import uid

from .harness import (
    PASSWORD,
    Bench,
    BenchError,
    Call,
    Client,
    Side,
    Table,
    at_least,
    at_most,
    latency,
    note,
    same_rows,
)
from .harness.country import FIELDS, FIRST_PAGE, LICENCE, UNITS, Country, items, serve

_ELEMENTS = "/api/dataElements/gist?fields=id,name,code,valueType"
_MOST_GROWTH = 1.5
_MOST_MEGABYTES = 150

Row = list[object]


def run(bench: Bench) -> Iterator[Table]:
    sizes = small, large = bench.size(100_000), bench.size(1_000_000)
    with ExitStack() as stack:
        pairs = [[stack.enter_context(serve(bench, e, n)) for n in sizes] for e in bench.engines]
        yield Table(
            "Latency as the data grows",
            ["database", "request", f"{small:,}, ms", f"{large:,}, ms", "growth"],
            [row for first, second in pairs for row in _growth(first, second, bench.quick)],
        )
        yield Table(
            f"Search in {large:,} names",
            ["database", "`name:ilike:`", "scan, ms", "with search, ms", "times faster"],
            [row for _, country in pairs for row in _search(bench, country)],
        )
        yield Table(
            f"The last page of {large:,}, by cursor",
            ["database", "order", "first, ms", "last, ms", "last / first"],
            [row for _, country in pairs for row in _depth(country, bench.quick)],
        )
        yield Table(
            "Peak resident memory",
            ["database", "units", "after the requests above, MB", "after streaming them all, MB"],
            [_memory(country) for pair in pairs for country in pair],
        )


def _requests(country: Country) -> dict[str, Side]:
    def side(client: Client, *paths: str) -> Side:
        return Side(client, [Call(path) for path in paths], items)

    clerk, partner, facilities = country.clerk, country.partner, country.facilities
    districts = [each["parent"] for each in facilities]
    hospitals = uid("unitGroup", "Hospital")
    by_level = f"{UNITS}/gist?order=name&filter=level:eq"
    elements = partner.json(f"{_ELEMENTS}&order=id&pageSize=200&headless=true")
    return {
        "first page, unordered": side(clerk, FIRST_PAGE),
        "first page by name": side(clerk, f"{FIRST_PAGE}&order=name"),
        "first page by level and name": side(clerk, f"{FIRST_PAGE}&order=level,name"),
        "first page of one level, by name": side(clerk, f"{by_level}:4&{FIELDS}"),
        "an object by id": side(clerk, *(f"{UNITS}/{each['id']}/gist" for each in facilities)),
        "a unit's children": side(
            clerk, *(f"{UNITS}/{each['id']}/children/gist?{FIELDS}" for each in districts)
        ),
        "`code:in`, 20 codes": side(
            clerk, *(f"{FIRST_PAGE}&{codes}" for codes in _codes(facilities))
        ),
        "`path:startsWith`": side(
            clerk, *(f"{FIRST_PAGE}&filter=path:startsWith:{each['path']}" for each in districts)
        ),
        "`::size`": side(clerk, f"{by_level}:3&fields=id,children::size,dataSets::size"),
        "`::member`": side(
            clerk, f"{by_level}:4&fields=id,organisationUnitGroups::member({hospitals})"
        ),
        "attribute value, `eq`": side(
            clerk,
            *(
                f"{FIRST_PAGE}&filter={LICENCE}:eq:{f['licence']}"
                for f in facilities
                if "licence" in f
            ),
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


def _growth(small: Country, large: Country, quick: bool) -> Iterator[Row]:
    engine = large.database.engine
    requests = {"small": _requests(small), "large": _requests(large)}
    for title in requests["small"]:
        note(f"{engine}: {title}")
        sides = {size: requests[size][title] for size in requests}
        for size, side in sides.items():
            same_rows({size: side})
        ms = latency(sides, quick)
        yield [engine, title, *ms.values(), at_most(ms["large"] / ms["small"], _MOST_GROWTH)]


def _search(bench: Bench, country: Country) -> Iterator[Row]:
    engine = country.database.engine
    villages = [each["shortName"].split()[-2].lower() for each in country.facilities]
    # The words, and how many times faster than a scan they must be found.
    searches = {
        "a rare word": ([word for word in villages if len(word) >= 9][:8], 10),
        "a common word": (["health", "centre", "clinic", "post"], 0.5),
    }
    orders = {"": "", ", by name": "&order=name"}
    with bench.serve(country.database, {"gist.disabled": "search"}) as scanning:
        clients = {"scan": Client(scanning, ("clerk", PASSWORD)), "search": country.clerk}
        for title, suffix in product(searches, orders):
            note(f"{engine}: search for {title}{suffix}")
            words, target = searches[title]
            calls = [
                Call(f"{FIRST_PAGE}&filter=name:ilike:{word}{orders[suffix]}") for word in words
            ]
            sides = {name: Side(client, calls, items) for name, client in clients.items()}
            same_rows(sides)
            ms = latency(sides, bench.quick)
            ratio = at_least(ms["scan"] / ms["search"], target)
            yield [engine, title + suffix, *ms.values(), ratio]


def _depth(country: Country, quick: bool) -> Iterator[Row]:
    engine = country.database.engine
    for order in ("", "name", "name:desc", "level,name"):
        note(f"{engine}: walking to the last page, order={order}")
        first = f"{FIRST_PAGE}&order={order}&pageSize=50&cursor="
        pages = {"first": first, "last": _last_page(country, first)}
        ms = latency({name: Side(country.clerk, [Call(pages[name])]) for name in pages}, quick)
        ratio = at_most(ms["last"] / ms["first"], _MOST_GROWTH)
        yield [engine, f"`{order}`" if order else "none", *ms.values(), ratio]


def _last_page(country: Country, link: str) -> str:
    """Follow `nextPage` to the last 50 units, in long strides for most of the way."""
    left = country.units
    while left > 50:
        stride = min(1000, left - 50)
        page = country.clerk.json(link.replace("pageSize=50", f"pageSize={stride}"))
        left -= len(items(page))
        link = "/api" + page["pager"]["nextPage"].replace(f"pageSize={stride}", "pageSize=50")
    rest = items(country.clerk.json(link.replace("pageSize=50", "pageSize=1000")))
    if len(rest) != left:
        raise BenchError(f"A walk by cursor ended with {len(rest)} units instead of {left}.")
    return link


def _memory(country: Country) -> Row:
    engine = country.database.engine
    note(f"{engine}: streaming {country.units:,} units")
    server = country.clerk.server
    before = server.peak_megabytes()
    for query in ("?fields=id,name,code,path&paging=false", "/gist?orgUnitsOffline=true"):
        path = UNITS + query
        answer = country.clerk.open(Call(path))
        # Each unit is a flat object, and so is the envelope.
        listed = sum(chunk.count(b"{") for chunk in iter(partial(answer.read, 1 << 16), b"")) - 1
        if listed != country.units:
            raise BenchError(f"{path} listed {listed} units instead of {country.units}.")
    peaks = (before, server.peak_megabytes())
    return [engine, country.units, *(at_most(peak, _MOST_MEGABYTES) for peak in peaks)]
