"""The options that settle what a file leaves open."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gist import ApiError, Limits

DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    date_order: DateOrder | None = None
    #: Whether a table starts with headings; None to work it out.
    header: bool | None = None
    #: Headings and the properties that they stand for.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: The headings of the level columns, from the top; empty to work them out.
    levels: Sequence[str] = ()
    #: No column is a level.
    flat: bool = False
    #: The name of a unit to put above all others.
    root: str | None = None
    #: The headings of the columns that become group sets.
    groups: Sequence[str] = ()
    sheets: Sequence[str] = ()
    #: How a GeoJSON feature finds its unit: `code`, `PROPERTY` or `PROPERTY=code`.
    match: str | None = None
    #: Which of DHIS2's CSV formats a table has; None to work it out.
    class_key: str | None = None
    #: Whether anything but DHIS2 JSON is read.
    any_format: bool = True
    #: The most bytes that compressed files may unpack to.
    size_limit: int | None = None
    #: Those of a request's body. A file has none.
    limits: Limits | None = None

    def __post_init__(self) -> None:
        if self.flat and self.levels:
            raise ApiError(400, "--flat and --levels contradict each other.")
        if self.root is not None and not self.root.strip():
            raise ApiError(400, "--root needs a name.")

    @property
    def says_units(self) -> bool:
        """Whether an option was given that only a list of organisation units has a use for."""
        shaped = self.levels or self.flat or self.root or self.groups or self.columns
        return bool(shaped or self.class_key)


def parse_encoding(name: str) -> str:
    try:
        # Decoding also turns away the codecs that are no text encoding, such as base64.
        b"    ".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError("is no known encoding") from None


def parse_headings(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


def parse_columns(pairs: Iterable[str]) -> dict[str, str]:
    columns = {heading: name for heading, _, name in (pair.rpartition("=") for pair in pairs)}
    if not all(heading and name for heading, name in columns.items()):
        raise ValueError("must look like 'Facility name=name'")
    return columns
