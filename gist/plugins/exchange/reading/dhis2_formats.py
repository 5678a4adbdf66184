"""DHIS2's CSV formats other than that of organisation units, by class key."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from gist.plugins.exchange.reading.header_row import first_table_index, reads_as_headings
from gist.plugins.exchange.reading.headings import fold
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.tables import TOP_ROWS, Row, Table
from gist.plugins.exchange.reading.unit_rows import FOOTER
from gist.plugins.types import Place, Warnings, quoted

UNIT_KEY = "ORGANISATION_UNIT"
# As `fold` leaves them, and without a closing `uid`.
SYNONYMS = {
    "aggregationoperator": "aggregationtype",
    "categorycombination": "categorycombo",
    "dimensiontype": "datadimensiontype",
    "leftsideexpressiondescription": "leftsidedescription",
    "rightsideexpressiondescription": "rightsidedescription",
    "class": "classname",
}


@dataclass(frozen=True)
class Format:
    type_name: str
    #: The properties in DHIS2's order.
    columns: str
    #: Each entry is a set of columns whose headings no other table has.
    marks: tuple[str, ...] = ()
    #: What a new object gets for an empty cell.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    #: For a membership list, the collection, and a pattern for its members' heading.
    members: tuple[str, str] | None = None

    def column(self, heading: str) -> str | None:
        folded = re.sub("(?<=.)u?id$", "id", fold(heading)).replace("organization", "organisation")
        if self.members:
            if re.fullmatch(f"({self.members[1]}|member)s?(id)?", folded):
                return "member"
            own = f"group|collection|({self.members[1]})(group|set)"
            return "group" if re.fullmatch(f"({own})(id)?", folded) else None
        # `OptionSetName` is the `name` of an option set.
        singular = re.sub("ies$", "y", self.type_name.lower()).removesuffix("s")
        known = {fold(name): name for name in self.columns.split()}
        for spelling in (folded, folded.removeprefix(singular)):
            for each in (spelling.replace("uid", "id"), spelling.removesuffix("id")):
                if name := known.get(SYNONYMS.get(each, each)):
                    return name
        return None


def _membership(type_name: str, collection: str, member: str) -> Format:
    return Format(type_name, "group member", ("group member",), members=(collection, member))


_PLAIN = "name id code shortName"
_DISAGGREGATION = {"dataDimensionType": "DISAGGREGATION"}
_SIDES = " ".join(
    f"{side}.{part}"
    for side in ("leftSide", "rightSide")
    for part in ("expression", "description", "missingValueStrategy")
)
FORMATS = {
    "DATA_ELEMENT": Format(
        "dataElements",
        f"{_PLAIN} description formName domainType valueType aggregationType categoryCombo url "
        "zeroIsSignificant optionSet commentOptionSet",
        ("formName", "domainType", "valueType", "aggregationType", "zeroIsSignificant"),
        {"domainType": "AGGREGATE", "valueType": "INTEGER", "aggregationType": "SUM"},
    ),
    "DATA_ELEMENT_GROUP": Format("dataElementGroups", _PLAIN),
    "CATEGORY_OPTION": Format("categoryOptions", _PLAIN),
    "CATEGORY": Format(
        "categories",
        "name id code description dataDimensionType dataDimension",
        ("dataDimensionType dataDimension",),
        {**_DISAGGREGATION, "dataDimension": False},
    ),
    "CATEGORY_COMBO": Format(
        "categoryCombos",
        "name id code dataDimensionType skipTotal",
        ("skipTotal",),
        _DISAGGREGATION,
    ),
    "CATEGORY_OPTION_GROUP": Format(
        "categoryOptionGroups",
        f"{_PLAIN} dataDimensionType",
        ("shortName dataDimensionType",),
        _DISAGGREGATION,
    ),
    "ORGANISATION_UNIT_GROUP": Format("organisationUnitGroups", _PLAIN),
    "VALIDATION_RULE": Format(
        "validationRules",
        f"name id code description instruction importance ruleType operator periodType {_SIDES}",
        ("leftSide.expression",),
        {"importance": "MEDIUM", "operator": "equal_to", "periodType": "Monthly"},
    ),
    "OPTION_SET": Format(
        "optionSets",
        "name id code option.name option.id option.code",
        ("option.name",),
        {"valueType": "TEXT"},
    ),
    "OPTION_GROUP": Format(
        "optionGroups",
        f"{_PLAIN} optionSet option.id option.code",
        ("optionSet option.id", "optionSet option.code"),
    ),
    "OPTION_GROUP_SET": Format(
        "optionGroupSets",
        "name id code description dataDimension optionSet optionSet.code",
        ("dataDimension optionSet",),
        {"dataDimension": False},
    ),
    "INDICATOR": Format(
        "indicators",
        "name id code description shortName denominator denominatorDescription numerator "
        "numeratorDescription annualized decimals indicatorType",
        ("numerator denominator",),
    ),
    "TRANSLATION": Format("objects", "id className locale property value", ("className locale",)),
    "ORGANISATION_UNIT_GROUP_MEMBERSHIP": _membership(
        "organisationUnitGroups", "organisationUnits", "organisationunit|orgunit|ou|facility"
    ),
    "DATA_ELEMENT_GROUP_MEMBERSHIP": _membership(
        "dataElementGroups", "dataElements", "dataelement|de"
    ),
    "INDICATOR_GROUP_MEMBERSHIP": _membership("indicatorGroups", "indicators", "indicator"),
    "OPTION_GROUP_SET_MEMBERSHIP": _membership("optionGroupSets", "optionGroups", "optiongroup"),
}
CLASS_KEYS = sorted([UNIT_KEY, *FORMATS])


def recognise_format(table: Table) -> str | None:
    """The class key that a table's headings show."""
    for row in [row for row in table.sample[:TOP_ROWS] if sum(map(bool, row)) > 1][:3]:
        scores = {key: _score(format_, row) for key, format_ in FORMATS.items()}
        best = max(scores.values())
        keys = [key for key, score in scores.items() if score == best]
        if best and len(keys) == 1:
            return keys[0]
    return None


def _score(format_: Format, row: Row) -> int:
    found = {format_.column(cell) for cell in row if 0 < len(cell) < 80} - {None}
    first = format_.columns.split()[0]
    if format_.members and sum(map(bool, row)) > 2:
        return 0
    singular = re.sub("ies$", "y", format_.type_name.lower()).removesuffix("s")
    is_named = f"{singular}name" in map(fold, row) and len(found) == sum(map(bool, row))
    is_marked = is_named or any(found.issuperset(mark.split()) for mark in format_.marks)
    return len(found) + is_named if is_marked and first in found else 0


def format_rows(
    table: Table,
    format_: Format,
    options: ReadOptions,
    warnings: Warnings,
    refuse: Callable[[Place, str], None],
) -> Iterator[tuple[Place, dict[str, str | None]]]:
    """Each row's cells by property. Known headings go before DHIS2's order of the columns."""
    names: list[str | None] = [*format_.columns.split()]
    rows = table.sample[:TOP_ROWS]
    known = [sum(bool(cell and format_.column(cell[:80])) for cell in row) for row in rows]
    top = known.index(max(known)) if max(known, default=0) > 1 else first_table_index(table)
    has_header = options.header
    if has_header is not None and known[top] < 2:
        top = next(at for at, row in enumerate(rows) if any(row))
    if has_header is None:
        has_header = bool(known[top]) or reads_as_headings(rows[top], table.place(top + 1))
    headings = rows[top] if has_header else []
    by_heading = [format_.column(heading) for heading in headings]
    is_clear = names[0] in by_heading and len({*by_heading} - {None}) == known[top]
    if is_clear and any(
        name and [name] != names[at : at + 1] for at, name in enumerate(by_heading)
    ):
        names = by_heading
    for at, heading in enumerate(headings):
        if heading and not any(names[at : at + 1]):
            warnings.add("a column that DHIS2's format doesn't have is ignored", quoted(heading))
    for index, (number, row) in enumerate(_body(table, top + has_header, headings)):
        place = table.place(number, index)
        if FOOTER.match(row[0]) and not any(row[1:]):
            warnings.add("a total or a note under the table is skipped", place)
            continue
        if any(row[max(len(names), len(headings)) :]):
            cause = (
                f"has more cells than columns; put quotes around a value with {table.delimiter!r}"
            )
            refuse(place, cause)
            continue
        row += [""] * (len(headings) - len(row))
        yield place, {name: cell or None for name, cell in zip(names, row, strict=False) if name}


def _body(table: Table, skipped: int, headings: Row) -> Iterator[tuple[int, Row]]:
    for number, row in enumerate(table.rows(), 1):
        if number > skipped and any(row) and row != headings:
            yield number, row
