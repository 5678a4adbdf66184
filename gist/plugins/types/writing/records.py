"""What the write path takes: objects as DHIS2's JSON states them."""

from typing import Any, NamedTuple

import msgspec

from gist.plugins.types.writing.problems import Place


class Pointer(msgspec.Struct, gc=False):
    """`{"id": ...}`, in a sixth of a dictionary's memory: one group may have a million of them."""

    id: str


class Coded(NamedTuple):
    """A reference by code. In a CSV list, the same cell may as well hold an id or a name."""

    text: str
    only_code: bool
    #: The id of a unit that has this name but can't be meant, since it is the one that refers.
    other_than: str | None = None


class Added(list[Any]):
    """Members that join a collection. Those that it has already stay."""

    #: The ids of members that leave it first. Only for a collection in a link table.
    without: tuple[str, ...] = ()


class Record(NamedTuple):
    """One object as a file or a request states it."""

    type_name: str
    data: dict[str, Any]
    place: Place = Place("the request")
    #: The input speaks only of the properties in `data`; the others stay as they are stored.
    partial: bool = False


class Listing(NamedTuple):
    """The start of a list of one type. It may be empty, which matters to a mirror."""

    type_name: str
