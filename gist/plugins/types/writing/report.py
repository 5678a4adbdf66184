"""The rules of one write, and what came of it."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

from gist import GistError
from gist.plugins.types.writing.problems import Place, Warnings

MOST_LISTED = 10_000
MOST_PRINTED = 10

Action = Literal["created", "updated", "deleted"]


class Strategy(StrEnum):
    CREATE_AND_UPDATE = "CREATE_AND_UPDATE"
    CREATE = "CREATE"
    UPDATE = "UPDATE"
    DELETE = "DELETE"


class Code(StrEnum):
    """DHIS2's error codes."""

    MISSING = "E4000"
    TOO_LONG = "E4001"
    EMAIL = "E4003"
    URL = "E4004"
    PASSWORD = "E4005"
    ATTRIBUTE_TAKEN = "E4009"
    ATTRIBUTE_MISSING = "E4011"
    MALFORMED_ID = "E4014"
    INVALID = "E4027"
    IN_USE = "E4030"
    PROTECTED = "E3002"
    BAD_ACCESS = "E3015"
    EXISTS = "E5000"
    UNKNOWN = "E5001"
    BAD_REFERENCE = "E5002"
    TAKEN = "E5003"
    REPEATED = "E5004"
    NOT_OWNER = "E5006"
    TRANSLATED_TWICE = "E1106"
    NOT_TRANSLATABLE = "E1107"


@dataclass(frozen=True)
class Rules:
    #: Repair what can safely be repaired, with a warning, instead of refusing it.
    lenient: bool = True
    #: One refused object stops the whole import.
    atomic: bool = True
    dry_run: bool = False
    strategy: Strategy = Strategy.CREATE_AND_UPDATE
    #: Delete the objects of the input's types that the input doesn't have.
    mirror: bool = False
    #: The objects are another server's. `lastUpdatedBy` is stored as they state it, but no
    #: password is, and a collection's members are only references, whatever else they state.
    is_copy: bool = False
    #: An object without an id is the stored one that has its code.
    match_codes: bool = True
    #: Leave out the objects that are refused, and store the others.
    skip_refused: bool = False
    #: Even when strict, derive a short name that older releases of DHIS2 didn't ask for.
    older_releases: bool = False
    #: As in DHIS2's API, an update that leaves out a property with a default resets it.
    resets: bool = False
    #: Someone edits single objects. What they change is checked as DHIS2's forms expect, the
    #: server sets dates and authors, and members that they can't see stay. It must be strict.
    edit: bool = False


@dataclass
class Counts:
    stated: int = 0
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    deleted: int = 0
    #: Objects of this type that the input refers to, but that are not loaded yet.
    waiting: int = 0

    def add(self, outcome: str) -> None:
        setattr(self, outcome, getattr(self, outcome) + 1)


@dataclass(frozen=True)
class Refusal:
    type_name: str
    place: Place
    uid: str | None
    code: Code
    message: str
    property: str | None = None

    def __str__(self) -> str:
        # A row's id is often derived, and then means nothing to whoever wrote the file.
        if self.place.unit != "line":
            return f"{self.place}: {self.message}"
        subject = f"{self.type_name} {self.uid}" if self.uid else self.type_name
        return f"{self.place}: {subject}: {self.message}"


@dataclass
class Difference:
    """What a dry run would do to one object."""

    action: Action
    type_name: str
    uid: str
    name: str | None = None
    #: The value before, and the value after.
    properties: dict[str, tuple[Any, Any]] = field(default_factory=dict)


@dataclass
class Report:
    counts: defaultdict[str, Counts] = field(default_factory=lambda: defaultdict(Counts))
    warnings: Warnings = field(default_factory=Warnings)
    #: The first MOST_LISTED of `refused`.
    refusals: list[Refusal] = field(default_factory=list)
    refused: int = 0
    #: How each file was read.
    notes: list[str] = field(default_factory=list)
    #: The first MOST_LISTED of `skipped`: the refusals that `Rules.skip_refused` let pass.
    left_out: list[Refusal] = field(default_factory=list)
    skipped: int = 0
    #: The first changes of a dry run.
    differences: list[Difference] = field(default_factory=list)

    def refuse(self, refusal: Refusal) -> None:
        self.refused += 1
        if len(self.refusals) < MOST_LISTED:
            self.refusals.append(refusal)

    def skip(self, refusals: list[Refusal], count: int) -> None:
        self.skipped += count
        self.left_out += refusals[: MOST_LISTED - len(self.left_out)]

    def raise_refusals(self) -> None:
        in_rows = any(refusal.place.unit != "line" for refusal in self.refusals)
        advice = ["With --skip-bad-rows, the other rows are loaded."] if in_rows else []
        if self.refused == 1:
            raise GistError(" ".join([f"{self.refusals[0]}. Nothing was imported.", *advice]))
        if self.refused:
            lines = [f"  {refusal}" for refusal in self.refusals[:MOST_PRINTED]]
            if self.refused > MOST_PRINTED:
                lines.append(f"  and {self.refused - MOST_PRINTED:,} more")
            heading = f"Nothing was imported, because of {self.refused:,} problems:"
            raise GistError("\n".join([heading, *lines, *advice]))
