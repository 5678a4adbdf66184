"""A whole DHIS2 export, as a stream of JSON text."""

from collections.abc import Iterable, Iterator
from itertools import chain
from types import GeneratorType

import msgspec

from .categories import categories
from .people import people
from .plan import Plan
from .reporting import aggregate_elements, reporting
from .shapes import Export, Json
from .tracker import tracker, tracker_elements
from .units import organisation


def generate(plan: Plan) -> Export:
    yield from people(plan)
    yield from organisation(plan)
    yield from categories()
    yield "dataElements", chain(aggregate_elements(plan), tracker_elements())
    yield from reporting(plan)
    yield from tracker(plan)


def encode(export: Iterable[tuple[str, Iterable[Json]]]) -> Iterator[bytes]:
    """The text of an export, in small pieces, with an object to a line."""
    yield b'{"system":{"version":"2.42"}'
    for type_name, objects in export:
        yield b",\n%b:[" % msgspec.json.encode(type_name)
        for position, each in enumerate(objects):
            yield b",\n" if position else b"\n"
            if GeneratorType in map(type, each.values()):
                yield from _with_long_collections(each)
            else:
                yield msgspec.json.encode(each)
        yield b"]"
    yield b"}\n"


def _with_long_collections(holder: Json) -> Iterator[bytes]:
    for position, (name, value) in enumerate(holder.items()):
        yield b"%b%b:" % (b"," if position else b"{", msgspec.json.encode(name))
        if isinstance(value, GeneratorType):
            yield b"["
            for index, member in enumerate(value):
                yield (b"," if index else b"") + msgspec.json.encode(member)
            yield b"]"
        else:
            yield msgspec.json.encode(value)
    yield b"}"
