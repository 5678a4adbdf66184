"""Decides whether a table is a list of organisation units at all."""

import re
from contextlib import suppress

from gist.plugins.exchange.reading.clues import names_facilities
from gist.plugins.exchange.reading.dhis2_formats import UNIT_KEY, recognise_format
from gist.plugins.exchange.reading.headings import FACILITY, FALLBACKS, HEADINGS, fold, level_word
from gist.plugins.exchange.reading.layout import Layout, detect_layout
from gist.plugins.exchange.reading.levels import is_numbered, values_in
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.tables import Row, Table
from gist.plugins.types import InputError, Warnings, is_uid

#: What only a place has.
OF_PLACES = {"parent", "openingDate", "closedDate", "coordinates", "latitude", "longitude", "path"}
#: What objects of any type have.
COMMON = {"name", "id", "code", "shortName", "description"}
PLACE_HEADING = re.compile(
    rf"(nom|nombre|nome)?(de|dela|del|du|da|do)?({FACILITY})(name|code|type|id|uid)?"
    r"|.*(facility|ownership|catchment|parentlocation).*|beds|town|village|city|address"
)
OTHER_HEADING = re.compile(
    r"username|surname|firstname|lastname|password|dataelement.*|indicator.*|period(type)?|option.*"
    r"|category.*(combo|option).*|(value|domain|aggregation|datadimension)type|numerator|expression"
    r"|(org(anisation)?unit)?group(uid|id)|trackedentity.*|programstage.*"
)
#: A table of reported values names places too, but each of them many times.
REPORT_HEADING = re.compile(r"(period|periode|periodo|dataelement|indicator)(name|id|uid)?")
#: People have a district, an address and a facility too.
PERSON_HEADING = re.compile(
    r"position|(job)?title|job|role|designation|cadre|profession|occupation|salary|gender|sex[eo]?"
    r"|age|dob|.*birth.*|.*naissance|.*nas?cim[i]?ento|fonction|poste|cargo|puesto|funcao|edad"
    r"|idade|prenoms?|apellidos?|sobrenome|matricule|(user|sur|first|last|full)name"
    r"|(staff|employee|patient|student)(name|id|no|number)?"
)
#: Beside a level column, these are usual in a list of facilities.
KIND_HEADING = re.compile(
    r"(type|tipo|owner|propriet|propiedad|managing).*|level|tier|niveau|nivel"
)
CONTACTS = {"phoneNumber", "email", "address"}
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
    names = values_in(rows, layout.properties.index("name")) if "name" in properties else []
    named_by = fold(layout.heading_of("name") or "")
    if "name" in layout.copies or any(re.fullmatch(each, named_by) for each in FALLBACKS["name"]):
        return True
    if any(map(PERSON_HEADING.fullmatch, headings)):
        return names_facilities(names)
    if OF_PLACES.intersection([*properties, *layout.copies]):
        return True
    if any(map(PLACE_HEADING.fullmatch, headings)):
        return True
    if any(map(level_word, headings)) or layout.levels:
        return names_facilities(names) or _has_only_unit_columns(layout)
    # In DHIS2's order, a unit's fourth column is its parent; these are every other type's.
    if properties[:3] == ["name", "id", "code"] and properties[3:4] in (
        ["shortName"],
        ["description"],
    ):
        return False
    return all(name in HEADINGS for name in properties) or names_facilities(names)


def _has_only_unit_columns(layout: Layout) -> bool:
    """For a table with levels, which anything that lies in a district may have."""
    if any(is_numbered(level.heading) for level in layout.levels[-1:]):
        return True
    if any(KIND_HEADING.fullmatch(fold(heading)) for heading in layout.headings):
        return not any(OTHER_HEADING.fullmatch(fold(heading)) for heading in layout.headings)
    levels = {level.name for level in layout.levels}
    others = {
        name
        for name, heading in zip(layout.properties, layout.headings, strict=False)
        if name and name not in levels and not level_word(heading)
    }
    has_keys = bool(others & {"id", "code"})
    return others <= {*HEADINGS, "listId"} and (has_keys or others.isdisjoint(CONTACTS))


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
