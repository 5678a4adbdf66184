"""A list of organisation units as records, each with the id of the unit that it stands for."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import msgspec

from gist.plugins.exchange.matching import doubts
from gist.plugins.exchange.matching.areas import Area, Areas
from gist.plugins.exchange.matching.context import Context
from gist.plugins.exchange.matching.pairing import FREE, Facts, Rows
from gist.plugins.exchange.reading.dates import DateColumn
from gist.plugins.exchange.reading.headings import name_key
from gist.plugins.exchange.reading.layout import DATES, Layout, detect_layout
from gist.plugins.exchange.reading.levels import column_of
from gist.plugins.exchange.reading.recognition import fits_any_type, require_units
from gist.plugins.exchange.reading.tables import BadRow, Table
from gist.plugins.exchange.reading.unit_rows import NO_NAME, Cells, cells_of, fill_down, unit_of
from gist.plugins.types import (
    DEFAULT_OPENING,
    UNITS,
    Code,
    Listing,
    Place,
    Record,
    Warnings,
    derived_uid,
    quoted,
    short_name,
)

UID_LENGTH = 11


def read_units(table: Table, context: Context) -> Iterator[Record | Listing]:
    layout = detect_layout(table, context.options, context.report.warnings)
    if not context.options.says_units:
        require_units(table, layout)
    rows = cells_of(table, layout, context.report.warnings, partial(context.refuse, UNITS))
    units = UnitList(table.place(layout.skipped), layout, context)
    yield Listing(UNITS)
    # One of several files may well hold only new units.
    is_doubtful = not context.has_several_files or (
        not context.options.says_units and fits_any_type(table, layout)
    )
    if context.rules.mirror and not context.options.class_key and is_doubtful:
        yield from units.records(rows, needs_a_match=True)
    else:
        yield from units.as_given(rows) if units.needs_no_matching(table) else units.records(rows)
    context.report.notes.append(f"{table.name}: {units.description()}")


class UnitList:
    def __init__(self, header: Place, layout: Layout, context: Context) -> None:
        self.header, self.layout, self.context = header, layout, context
        self.known, self.warnings = context.known, context.report.warnings
        options = context.options
        self.dates = {
            name: DateColumn(name, options.date_order, self.warnings)
            for name in DATES
            if name in layout.properties
        }
        self.areas = Areas(layout.levels, options.root, header, self.warnings)
        self.rows = Rows(self.known, self._facts)
        self.has_parents = "parent" in layout.properties
        wanted = options.groups if header.unit == "row" else ()
        grouped = (column_of(each, layout.headings, "--groups", header) for each in wanted)
        self.groups = {
            str(layout.properties[at]): context.groups.column(layout.headings[at], header)
            for at in grouped
        }
        self.line_of = lru_cache(maxsize=10_000)(self.known.line_of)

    def needs_no_matching(self, table: Table) -> bool:
        """Whether each row has its uid and its parent. The dates are observed on the way."""
        layout, options = self.layout, self.context.options
        is_plain = not (layout.levels or options.root or options.groups or options.class_key)
        if not (is_plain and "id" in layout.properties):
            return False
        at = layout.properties.index("id")
        dates = [(layout.properties.index(name), column) for name, column in self.dates.items()]
        for number, row in enumerate(table.rows(), 1):
            if number > layout.skipped and any(row):
                if len(row) <= at or len(row[at]) != UID_LENGTH:
                    return False
                for column_at, column in dates:
                    if column_at < len(row) and row[column_at]:
                        column.observe(row[column_at], table.place(number))
        return True

    def as_given(self, rows: Iterable[tuple[Place, Cells]]) -> Iterator[Record]:
        for place, cells in rows:
            self.rows.size += 1
            if unit := self._unit(cells, place):
                yield Record(UNITS, unit, place, partial=True)

    def records(
        self, rows: Iterable[tuple[Place, Cells]], needs_a_match: bool = False
    ) -> Iterator[Record]:
        self.rows.add(self._keyed(rows))
        lack_ids = self.rows.lack_ids()
        if lack_ids or self.areas.by_path or self.context.options.class_key:
            any_known = self.known.load_units()
            self.areas.identify(
                self.known, lambda code: self.rows.has(code=code), self._is_row_name
            )
        if lack_ids:
            self._drop_repeats()
            self.rows.reserve(area.uid for area in self.areas.by_path.values())
            if any_known:
                self._match()
            self.rows.number_new()
        if needs_a_match and self.rows.size and self.known.load_units():
            doubts.require_stored_units(self.header.file, self.areas, self.context)
        if self.areas.by_path:
            doubts.require_same_tree(self.header.file, self.layout, self.areas, self.context)
        yield from self._area_records()
        yield from self._row_records()

    def description(self) -> str:
        layout, root = self.layout, self.areas.root
        counts = Counter(area.heading for area in self.areas.by_path.values())
        steps = [f"{level.heading} ({counts[level.heading]:,})" for level in layout.levels]
        steps.append(f"{layout.heading_of('name') or 'name'} ({self.rows.size:,})")
        shape = "a tree" if self.areas.by_path or self.has_parents else "a flat list"
        tree = " > ".join([root.name, *steps] if root else steps)
        text = f"organisation units as {shape}, {tree}"
        for name in ("id", "code", "parent", "latitude", "longitude"):
            if heading := layout.heading_of(name):
                text += f"; {name} from {quoted(heading)}"
        return text + "; an empty level cell repeats the one above" * layout.fills_down

    def _keyed(self, rows: Iterable[tuple[Place, Cells]]) -> Iterator[tuple[Any, Cells]]:
        """The rows that are units of their own, with what they are matched by."""
        levels, root = self.layout.levels, self.areas.root
        above: Cells = {}
        lone: list[tuple[Place, Cells]] = []
        for place, cells in rows:
            for column in self.dates.values():
                if text := cells.get(column.heading):
                    column.observe(text, place)
            if self.layout.fills_down:
                above = fill_down(cells, above, self.layout)
            name, code, parent = cells.get("name"), cells.get("code"), cells.get("parent")
            if levels and code and code.lower() in NO_NAME:
                code = cells["code"] = None
            may_end_above = levels and (not name or self.layout.is_ragged)
            if may_end_above and self._is_about_area(cells, place, lone):
                continue
            if not name:
                self.context.refuse(UNITS, place, "`name` is missing", Code.MISSING)
                continue
            key = name_key(name)
            if root and not (levels or parent) and (key,) == root.path:
                root.cells |= cells
                continue
            area = self.areas.add(self._above_itself(cells, key), place)
            where = parent or (f"#{area.number}" if area else "")
            if cells.get("id"):
                derived = None
            elif code:
                derived = derived_uid(UNITS, code)
            elif area and not parent:
                derived = derived_uid(UNITS, area.path, key)
            else:
                derived = derived_uid(UNITS, parent, name)
            yield (place.position, place.line, where, key, code, cells.get("id"), derived), cells
        for place, cells in lone:
            if not self.areas.find(cells)[0]:
                self.context.refuse(UNITS, place, "`name` is missing", Code.MISSING)

    def _above_itself(self, cells: Cells, key: str) -> Cells:
        """DHIS2's own downloads repeat a unit's name as the last of its levels."""
        last = self.layout.levels[-1].name if self.layout.is_ragged else None
        is_repeated = (
            last and "name" not in self.layout.copies and name_key(cells[last] or "") == key
        )
        return cells | {str(last): None, "name": None} if is_repeated else cells

    def _is_about_area(self, cells: Cells, place: Place, lone: list[tuple[Place, Cells]]) -> bool:
        """Takes a row that ends above the last level."""
        layout = self.layout
        of_levels = {name for level in layout.levels for name in (level.name, level.code, level.id)}
        own = {name: cell for name, cell in cells.items() if cell and name not in of_levels}
        names = [cells[level.name] for level in layout.levels if cells[level.name]]
        if not names or (own and not layout.is_ragged):
            return False
        if cells["name"]:
            is_last = "name" in layout.copies or cells[layout.levels[-1].name]
            if is_last or name_key(names[-1]) != name_key(cells["name"]):
                return False
        if len(names) == 1 and not layout.is_ragged:
            # It may head the rows below it, or be a remark.
            lone.append((place, cells))
        elif area := self.areas.add(cells | {"name": None}, place):
            area.cells |= {name: cells[name] for name in cells.keys() - of_levels if own}
            area.place = place if own else area.place
        return True

    def _is_row_name(self, area: Area) -> bool:
        if area.parent is self.areas.root or not area.parent:
            return self.rows.has(key=area.path[-1])
        return self.rows.has(key=area.path[-1], place=f"#{area.parent.number}")

    def _drop_repeats(self) -> None:
        spelt = {
            "name",
            self.layout.copies.get("name"),
            *(each.name for each in self.layout.levels),
        }
        for rows in self.rows.namesakes():
            distinct: dict[str, Place] = {}
            for number, line, cells in sorted(rows, key=lambda row: (str(row[2]), row[0])):
                place = self.header._replace(line=line, position=number)
                content = str([item for item in cells.items() if item[0] not in spelt])
                if (first := distinct.setdefault(content, place)) is place:
                    continue
                self.rows.drop(number)
                if self.context.rules.lenient:
                    cause = "a row can't be told from another, so the two are one unit"
                    self.warnings.add(cause, f"{place} and {first.line}")
                else:
                    self.context.refuse(UNITS, place, f"repeats row {first.line}", Code.REPEATED)
            if len(distinct) > 1:
                cause = "rows have the same name and parent; their other cells tell them apart"
                first, *others = sorted(distinct.values())
                self.warnings.add(cause, f"{first} and {others[0].line}", len(distinct))

    def _match(self) -> None:
        rows, layout = self.rows, self.layout
        # A ministry's `Facility No` may be no more than the row's number.
        doubts_codes = bool(layout.levels or "code" in layout.copies) and rows.any_renamed()
        if doubts_codes:
            self._find_candidates()
            rows.match_renumbered(layout.copies.get("code"))
        # Where districts and facilities are numbered separately, a code may be a district's.
        is_leaf = "NOT EXISTS (SELECT 1 FROM unit child WHERE child.parent = unit.uid)"
        has_facilities = layout.levels and not layout.is_ragged
        rows.match_codes(f"(unit.key = one.key OR {is_leaf})" if has_facilities else "true")
        if rows.any_open():
            if not doubts_codes:
                self._find_candidates()
            rows.match_others()
        if doubts_codes and layout.levels:
            doubts.require_own_codes(self.header.file, layout, self.context)
        if self.header.unit == "row":
            doubts.require_same_roots(self.header, layout, self.areas, self.context)

    def _find_candidates(self) -> None:
        places = [(f"#{area.number}", area.uid) for area in self.areas.by_path.values()]
        self.rows.add_candidates(places, self._roots(), self.has_parents)

    def _roots(self) -> Iterator[tuple[str | None, ...]]:
        """The stored roots, each in the place that its properties name, if it was loaded flat."""
        sql = f"SELECT uid, key, code, kept FROM unit WHERE present AND parent ISNULL AND {FREE}"
        for uid, key, code, kept in self.known.database.execute(sql):
            cells = msgspec.json.decode(kept) if kept and self.layout.levels else {}
            exists, area = self.areas.find(cells)
            if exists and not (self.layout.levels and self.known.has_children(uid)):
                yield uid, f"#{area.number}" if area else "", key, code

    def _facts(self, cells: Cells) -> Facts:
        quiet = Warnings()
        dates = {name: replace(column, warnings=quiet) for name, column in self.dates.items()}
        try:
            return unit_of(dict(cells), dates, self.header, quiet)
        except BadRow:
            return cells

    def _area_records(self) -> Iterator[Record]:
        areas = self.areas.from_the_top()
        for area in areas:
            cells = area.cells | {"id": area.uid, "name": area.name}
            cells.pop("code", None)
            cells |= {"code": area.code} if area.code else {}
            if unit := self._unit(cells, area.place):
                self._put_under(unit, area.parent, area.stored and area.stored.parent)
                yield Record(UNITS, unit if area.stored else _completed(unit), area.place, True)
        if self.context.rules.mirror:
            # The list stands for what is above it, too.
            above = {uid for area in areas if area.stored for uid in self.line_of(area.uid)}
            for uid in sorted(above - {area.uid for area in areas}):
                if self.known.units("uid = ?", uid):
                    yield Record(UNITS, {"id": uid}, self.header, partial=True)

    def _row_records(self) -> Iterator[Record]:
        areas = {f"#{area.number}": area for area in self.areas.by_path.values()}
        file, _, _, counted_in = self.header
        decode, context = msgspec.json.Decoder().decode, self.context
        for number, line, where, uid, body, is_known, parent, is_derived in self.rows.settled():
            place, cells = Place(file, line, number, counted_in), decode(body)
            values = [(column, cells.get(name)) for name, column in self.groups.items()]
            cells["id"] = uid
            if not (unit := self._unit(cells, place)):
                continue
            for column, value in values:
                column.units[value].append(uid)
            if not unit.get("parent"):
                self._put_under(unit, areas.get(where) or self.areas.root, parent)
            if context.options.class_key and not is_known:
                _completed(unit)
            record = Record(UNITS, unit, place, partial=True)
            if is_derived and context.has_several_files and unit.get("code"):
                # A later file may have this code, and the write path then joins the two.
                self.known.note(record)
                del unit["id"]
            yield record

    def _unit(self, cells: Cells, place: Place) -> dict[str, Any] | None:
        try:
            return unit_of(cells, self.dates, place, self.warnings)
        except BadRow as error:
            self.context.refuse(UNITS, place, error.cause)
            return None

    def _put_under(self, unit: dict[str, Any], area: Area | None, parent: str | None) -> None:
        """A stored unit that lies within the area stays, since a list may leave levels out."""
        if area and (not parent or parent == area.uid or area.uid not in self.line_of(parent)):
            unit["parent"] = area.uid


def _completed(unit: dict[str, Any]) -> dict[str, Any]:
    """A new unit with the defaults that need no warning, as nobody could have given more."""
    unit["shortName"] = unit.get("shortName") or short_name(unit["name"])
    unit["openingDate"] = unit.get("openingDate") or DEFAULT_OPENING.isoformat()
    return unit
