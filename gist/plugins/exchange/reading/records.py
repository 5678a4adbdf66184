"""What every reader yields, and the options that settle what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import msgspec

from gist import Limits
from gist.plugins.exchange.problems import Place

DateOrder = Literal["dmy", "mdy"]


class Pointer(msgspec.Struct, gc=False):
    """`{"id": ...}`, in a sixth of a dictionary's memory: one group may have a million of them."""

    id: str


class Coded(NamedTuple):
    """A reference by code. In a CSV list, the same cell may as well hold an id or a name."""

    text: str
    only_code: bool


class Record(NamedTuple):
    """One object as its file states it."""

    type_name: str
    data: dict[str, Any]
    place: Place
    #: The input speaks only of the properties in `data`; the others stay as they are stored.
    partial: bool = False


class Listing(NamedTuple):
    """The start of a list of one type. It may be empty, which matters to a mirror."""

    type_name: str


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    date_order: DateOrder | None = None
    #: Whether a CSV file starts with headings; None to work it out.
    header: bool | None = None
    #: CSV headings and the properties that they stand for.
    columns: Mapping[str, str] = field(default_factory=dict)
    allow_csv: bool = True
    #: The most bytes that compressed files may unpack to.
    size_limit: int | None = None
    #: Those of a request's body. A file has none.
    limits: Limits | None = None
