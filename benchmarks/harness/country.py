"""A served country, and a sample of what is in it for requests to ask about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random
from typing import Any

from gist.plugins.demo.plan import Plan
from gist.plugins.demo.shapes import uid

from .bench import PASSWORD, Bench
from .client import Client
from .databases import Database, Engine

UNITS = "/api/organisationUnits"
FIELDS = "fields=id,name,code,level,parent"
FIRST_PAGE = f"{UNITS}/gist?{FIELDS}"
LICENCE = uid("attribute", "Licence number")


@dataclass(frozen=True)
class Country:
    database: Database
    units: int
    #: No superuser, with French as their language.
    clerk: Client
    #: May see one data element in a hundred.
    partner: Client
    facilities: list[dict[str, Any]]


@contextmanager
def serve(bench: Bench, engine: Engine, units: int) -> Iterator[Country]:
    database = bench.country(engine, units)
    with bench.serve(database) as server:
        clerk, partner = (Client(server, (name, PASSWORD)) for name in ("clerk", "partner"))
        yield Country(database, units, clerk, partner, _sample(clerk, units))


def _sample(clerk: Client, units: int) -> Any:
    numbers = Random(1).sample(range(1, Plan(units).facilities + 1), 600)
    ids = ",".join(uid("facility", number) for number in numbers)
    return clerk.json(
        f"{UNITS}/gist?fields=id,code,shortName,parent[id,path,shortName],{LICENCE}~rename(licence)"
        f"&filter=id:in:[{ids}]&order=id&pageSize=1000&headless=true"
    )


def items(answer: Any) -> Any:
    """The rows of a page, or else the whole answer."""
    is_page = isinstance(answer, dict) and "pager" in answer
    return next(rows for name, rows in answer.items() if name != "pager") if is_page else answer
