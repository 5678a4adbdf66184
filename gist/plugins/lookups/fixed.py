"""The lists that are the same on every server."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

from gist import Kind, Page, Parameters, Property, Request, Type
from gist.plugins.compat import plain_of, project
from gist.plugins.types import java_class

#: Each one's name, its length as an ISO 8601 duration, how a period is spelt, and its days.
_PERIOD_TYPES = (
    ("Daily", "P1D", "yyyyMMdd", 1),
    ("Weekly", "P7D", "yyyyWn", 7),
    ("WeeklyWednesday", "P7D", "yyyyWedWn", 7),
    ("WeeklyThursday", "P7D", "yyyyThuWn", 7),
    ("WeeklySaturday", "P7D", "yyyySatWn", 7),
    ("WeeklySunday", "P7D", "yyyySunWn", 7),
    ("BiWeekly", "P14D", "yyyyBiWn", 14),
    ("Monthly", "P1M", "yyyyMM", 30),
    ("BiMonthly", "P2M", "yyyyMMB", 61),
    ("Quarterly", "P3M", "yyyyQn", 91),
    ("QuarterlyNov", "P3M", "yyyyNovQn", 91),
    ("SixMonthly", "P6M", "yyyySn", 182),
    ("SixMonthlyApril", "P6M", "yyyyAprilSn", 182),
    ("SixMonthlyNov", "P6M", "yyyyNovSn", 182),
    ("Yearly", "P1Y", "yyyy", 365),
    ("FinancialApril", "P1Y", "yyyyApril", 365),
    ("FinancialJuly", "P1Y", "yyyyJuly", 365),
    ("FinancialSep", "P1Y", "yyyySep", 365),
    ("FinancialOct", "P1Y", "yyyyOct", 365),
    ("FinancialNov", "P1Y", "yyyyNov", 365),
)

_TICKED = "VERTICAL_RADIOBUTTONS HORIZONTAL_RADIOBUTTONS VERTICAL_CHECKBOXES HORIZONTAL_CHECKBOXES"
_NUMBERS = (
    "INTEGER INTEGER_POSITIVE INTEGER_NEGATIVE INTEGER_ZERO_OR_POSITIVE NUMBER UNIT_INTERVAL"
    " PERCENTAGE"
)
#: The widgets beside `DEFAULT`, by value type. None stands for any type with an option set.
_WIDGETS: dict[str | None, str] = {
    None: f"DROPDOWN {_TICKED} SHARED_HEADER_RADIOBUTTONS ICONS_AS_BUTTONS SPINNER ICON",
    **dict.fromkeys(("TRUE_ONLY", "BOOLEAN"), f"{_TICKED} TOGGLE"),
    **dict.fromkeys(_NUMBERS.split(), "VALUE SLIDER LINEAR_SCALE SPINNER"),
    "TEXT": "VALUE AUTOCOMPLETE QR_CODE BAR_CODE GS1_DATAMATRIX",
}


def _described(singular: str, *properties: Property) -> Type:
    name = f"{singular}s"
    type_ = Type(name, sa.table(name), key=(), singular=singular, endpoint=False, sign_in=True)
    type_.add(*properties)
    return type_


def _part(name: str, kind: Kind = Kind.TEXT, choices: str = "", required: bool = False) -> Property:
    return Property(name, kind, queryable=False, choices=tuple(choices.split()), required=required)


_SKIPS = "SKIP_IF_ANY_VALUE_MISSING SKIP_IF_ALL_VALUES_MISSING NEVER_SKIP"
_METRICS = (
    "REPORTING_RATE REPORTING_RATE_ON_TIME ACTUAL_REPORTS ACTUAL_REPORTS_ON_TIME EXPECTED_REPORTS"
)
#: No rows have these types, but pages of the metadata management app fail without their schemas.
DESCRIBED = (
    _described("icon", _part("key"), _part("description")),
    _described("reportingRate", _part("metric", Kind.ENUM, _METRICS)),
    _described(
        "expression",
        _part("expression", required=True),
        _part("description"),
        _part("slidingWindow", Kind.BOOLEAN),
        _part("missingValueStrategy", Kind.ENUM, _SKIPS),
    ),
)


def apps() -> list[Any]:
    """The installed apps. Gist hosts none."""
    return []


def icons(page: Page) -> dict[str, Any]:
    """The icons to choose from. Gist stores no images."""
    return {"pager": page.pager(0, total=0), "icons": []}


def period_types(request: Request, parameters: Parameters) -> dict[str, Any]:
    """The kinds of period that a data set can be reported for."""
    names = ("name", "isoDuration", "isoFormat", "frequencyOrder")
    entries, _ = plain_of(request.gist).grammar.fields(parameters["fields"])
    found = [dict(zip(names, values, strict=True)) for values in _PERIOD_TYPES]
    return {"periodTypes": project(found, entries)}


def rendering_options() -> list[dict[str, Any]]:
    """The widgets that a program's form can show for each value type."""
    return [
        {
            "clazz": java_class(holder),
            **({"valueType": value_type} if value_type else {}),
            "hasOptionSet": value_type is None,
            "renderingTypes": ["DEFAULT", *widgets.split()],
        }
        for holder in ("programStageDataElements", "programTrackedEntityAttributes")
        for value_type, widgets in _WIDGETS.items()
    ]
