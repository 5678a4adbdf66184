"""Decides whether a table is a list of organisation units at all."""

import re
from contextlib import suppress

from gist.plugins.exchange.reading.dhis2_formats import UNIT_KEY, recognise_format
from gist.plugins.exchange.reading.headings import FACILITY, HEADINGS, fold, level_word
from gist.plugins.exchange.reading.layout import Layout, detect_layout
from gist.plugins.exchange.reading.levels import values_in
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.tables import Row, Table
from gist.plugins.types import InputError, Warnings, is_uid

#: What only a place has.
OF_PLACES = {"parent", "openingDate", "closedDate", "coordinates", "latitude", "longitude", "path"}
#: What objects of any type have.
COMMON = {"name", "id", "code", "shortName", "description"}
PLACE_HEADING = re.compile(
    rf"(nom|nombre|nome)?(de|dela|del|du|da|do)?({FACILITY})(name|code|type|id|uid)?"
    r"|.*(facility|ownership|catchment).*|beds|town|village|city|address"
)
OTHER_HEADING = re.compile(
    r"username|surname|firstname|lastname|password|dataelement.*|indicator.*|period(type)?|option.*"
    r"|category.*(combo|option).*|(value|domain|aggregation|datadimension)type|numerator|expression"
    r"|(org(anisation)?unit)?group(uid|id)|trackedentity.*|programstage.*"
)
#: A table of reported values names places too, but each of them many times.
REPORT_HEADING = re.compile(r"(period|periode|periodo|dataelement|indicator)(name|id|uid)?")
PLACE_NAME = re.compile(
    r"\b(clini|h[oô]s?pital|dispensa|health (cent|post)|(cent|post|puest)\w* de s)", re.IGNORECASE
)
DHIS2_WORDS = {"AGGREGATE", "TRACKER", "DISAGGREGATION", "ATTRIBUTE", "equal_to"}


def require_units(table: Table, layout: Layout) -> None:
    rows = [row for row in table.sample[layout.skipped :] if any(row)]
    is_positional = len(layout.properties) > len(layout.headings) or not layout.headings
    if not (_fits_positions(rows) if is_positional else _has_unit_headings(layout, rows)):
        raise InputError(
            table.name,
            "nothing shows that this table lists organisation units; say what it holds with "
            "--class-key, such as ORGANISATION_UNIT or DATA_ELEMENT",
        )


def fits_any_type(table: Table, layout: Layout) -> bool:
    """Whether the table has only the columns that objects of every type have."""
    width = max(map(len, table.sample[layout.skipped :]), default=0)
    return COMMON.issuperset(filter(None, layout.properties[:width]))


def class_key_of(table: Table, options: ReadOptions) -> str:
    key = options.class_key or recognise_format(table) or UNIT_KEY
    # `Group,Facility` may head a list of units as well as one of members.
    if key != UNIT_KEY and not options.class_key and (options.flat or options.levels):
        with suppress(InputError):
            require_units(table, detect_layout(table, options, Warnings()))
            return UNIT_KEY
    return key


def _has_unit_headings(layout: Layout, rows: list[Row]) -> bool:
    headings, properties = [*map(fold, layout.headings)], [*filter(None, layout.properties)]
    if "parent" not in properties and any(map(REPORT_HEADING.fullmatch, headings)):
        return False
    if "parent" in properties or "latitude" in properties:
        return True
    if any(map(OTHER_HEADING.fullmatch, headings)) and not layout.levels:
        return False
    if layout.levels or OF_PLACES.intersection([*properties, *layout.copies]):
        return True
    if any(PLACE_HEADING.fullmatch(each) or level_word(each) for each in headings if each):
        return True
    # In DHIS2's order, a unit's fourth column is its parent; these are every other type's.
    if properties[:3] == ["name", "id", "code"] and properties[3:4] in (
        ["shortName"],
        ["description"],
    ):
        return False
    names = values_in(rows, layout.properties.index("name")) if "name" in properties else []
    is_known = all(name in HEADINGS for name in properties)
    return is_known or 2 * sum(bool(PLACE_NAME.search(name)) for name in names) > len(names)


def _fits_positions(rows: list[Row]) -> bool:
    names, parents = values_in(rows, 0), values_in(rows, 3)
    if names and all(is_uid(name) and not name.isalpha() for name in names):
        return False
    if any(DHIS2_WORDS.intersection(row) for row in rows):
        return False
    if any(len(row) > 1 for row in rows) and not any(map(is_uid, values_in(rows, 1) or ["a" * 11])):
        return False
    # Other formats have a short name here, which is often the row's own name.
    own = {*names, *values_in(rows, 2)}
    leads_somewhere = (
        (is_uid(row[3]) and not row[3].isalpha()) or row[3] in own - {row[0], row[2]}
        for row in rows
        if row[3:] and row[3]
    )
    has_dates = any(re.match(r"\d{4}-", cell) for cell in values_in(rows, 6))
    is_uids = all(map(is_uid, parents))
    return is_uids or has_dates or any(leads_somewhere)
