"""What a 304 costs, in first pages. One process makes the tags, and another is asked about them."""

from collections.abc import Iterator

from .harness import PASSWORD, Bench, Call, Client, Side, Table, at_most, latency

_PAGE = "/api/organisationUnits/gist?fields=id,name,code,level,parent"
_REQUESTS = {
    "a page": _PAGE + "&page={n}",
    "sorted by a count, with a total": _PAGE + "&order=children::size:desc&total=true&page={n}",
    "the plain API, with a filter that scans": "/api/organisationUnits?filter=code:!ilike:x{n}",
}
_VARIANTS = 10
_CALLER = ("clerk", PASSWORD)


def run(bench: Bench) -> Iterator[Table]:
    units, rows = bench.size(100_000), []
    for engine in bench.engines:
        country = bench.country(engine, units)
        with bench.serve(country) as first, bench.serve(country) as second:
            # One host for both, as behind a load balancer: the plain API's links hold it.
            maker, asked = (Client(each, _CALLER, host="gist") for each in (first, second))
            for name, pattern in _REQUESTS.items():
                paths = [pattern.format(n=n + 1) for n in range(_VARIANTS)]
                held = [Call(path, held=_tag(maker, path)) for path in paths]
                quick = {"page": Side(asked, [Call(_PAGE)]), "304": Side(asked, held)}
                took = latency(quick, bench.quick)
                # By itself, since what follows a slow request finds the caches cold.
                took |= latency({"200": Side(maker, list(map(Call, paths)))}, bench.quick)
                in_pages = at_most(took["304"] / took["page"], 1)
                rows.append([engine, name, took["200"], took["304"], took["page"], in_pages])
    columns = ["database", "request", "200, ms", "304, ms", "first page, ms", "304 / first page"]
    yield Table(f"A 304 among {units:,} units", columns, rows)


def _tag(client: Client, path: str) -> str:
    response = client.open(Call(path))
    response.read()
    return response.headers["ETag"]
