"""The options that settle what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from gist import Limits

DateOrder = Literal["dmy", "mdy"]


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
