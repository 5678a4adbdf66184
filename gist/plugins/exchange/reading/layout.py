"""Finds the header of a list of organisation units, and what each column holds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from gist.plugins.exchange.reading import clues
from gist.plugins.exchange.reading import levels as level_columns
from gist.plugins.exchange.reading.header_row import (
    first_table_index,
    header_index,
    reads_as_headings,
)
from gist.plugins.exchange.reading.headings import (
    ALSO_HOLDS,
    AXIS,
    FALLBACKS,
    PARENT_HEADINGS,
    POSITIONS,
    fold,
    level_word,
    property_name,
    recognise,
)
from gist.plugins.exchange.reading.levels import YES_NO, LevelColumns, column_of, values_in
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.tables import Row, Table, given_headings
from gist.plugins.types import UNITS, InputError, Warnings, is_uid, quoted, shape_of

DATES = ("openingDate", "closedDate")
KEPT = "an unknown column is kept as a property (--column names it)"
STRUCTURED = {"sharing", "translations", "attributeValues", "publicAccess"}
USERS = {"user", "createdBy", "lastUpdatedBy"}

Properties = list[str | None]


@dataclass(frozen=True)
class Level:
    """A level's heading, and the properties that hold its name, code and id."""

    heading: str
    name: str
    code: str | None = None
    id: str | None = None


@dataclass(frozen=True)
class Layout:
    #: The number of rows above the first unit.
    skipped: int
    headings: Row
    #: The property of each column; None where the column has no heading and no known position.
    properties: Properties
    #: The levels above each row's unit, from the top.
    levels: list[Level] = field(default_factory=list)
    #: Properties that get the value of another one, which stays too.
    copies: Mapping[str, str] = field(default_factory=dict)
    #: Whether the last column is one more level, so that a row may end above it.
    is_ragged: bool = False
    #: Whether an empty level cell means the same as the cell above.
    fills_down: bool = False

    def heading_of(self, name: str) -> str | None:
        name = self.copies.get(name, name)
        pairs = zip(self.properties, self.headings, strict=False)
        return next((heading for each, heading in pairs if each == name), None)


def detect_layout(table: Table, options: ReadOptions, warnings: Warnings) -> Layout:
    rows = table.sample
    top = header_index(rows, options) if options.header is not False else None
    if top is None:
        top = first_table_index(table)
        has_header = options.header
        if has_header is None:
            has_header = reads_as_headings(rows[top], table.place(top + 1))
        if options.levels:
            column_of(options.levels[0], rows[top], "--levels", table.place(top + 1))
        how = "is taken as headings" if has_header else "is taken as a unit"
        cause = f"no known headings: columns are read by position, and row {top + 1} {how}"
        warnings.add(cause, table.name)
        layout = Layout(top + has_header, rows[top] if has_header else [], list(POSITIONS))
    else:
        layout = _Header(table, top, options, warnings).layout()
    for number, row in enumerate(rows[:top], 1):
        if any(row):
            warnings.add("a row above the table is skipped", table.place(number))
    return layout


def kept_name(name: str, values: list[str]) -> str:
    """The name for a column or a feature's property that Gist's own of that name can't hold."""
    shape = shape_of(UNITS)
    is_taken = (
        name in {*shape.computed, *shape.inverses, *shape.collections, *STRUCTURED}
        or (name in USERS and not all(map(is_uid, values)))
        or (name in ("created", "lastUpdated") and not all(v[4:5] == "-" for v in values))
    )
    return f"list{name[0].upper()}{name[1:]}" if is_taken else name


class _Header:
    """Gives each column its meaning, from the surest signs to the weakest."""

    def __init__(self, table: Table, top: int, options: ReadOptions, warnings: Warnings) -> None:
        self.table, self.top, self.options, self.warnings = table, top, options, warnings
        self.headings = table.sample[top]
        self.rows = [row for row in table.sample[top + 1 :] if any(row) and row != self.headings]
        self.place = table.place(top + 1)
        self.given = given_headings(options)
        self.properties: Properties = [recognise(each, self.given) for each in self.headings]
        #: By property, the column that it is copied from.
        self.copies: dict[str, int] = {}
        self.has_paths = self._has_paths()

    def layout(self) -> Layout:
        self._drop_answers()
        self._fall_back()
        self._take_axes()
        levels = self._levels()
        is_ragged = self._take_name(levels)
        self._by_position(levels)
        if "name" not in (*self.properties, *self.copies):
            raise InputError(
                self.place,
                "no column holds the name; say which with --column HEADING=name, or what the "
                "table holds with --class-key",
            )
        self._keep_others(levels)
        copies = {name: str(self.properties[at]) for name, at in self.copies.items()}
        layout = Layout(self.top + 1, self.headings, self.properties, copies=copies)
        if not levels:
            return layout
        fills_down = level_columns.is_written_once(self.rows, levels[0].name)
        named = [self._named(level) for level in levels]
        return replace(layout, levels=named, is_ragged=is_ragged, fills_down=fills_down)

    def _free(self) -> list[int]:
        return [at for at, name in enumerate(self.properties) if not name and self.headings[at]]

    def _first(self, patterns: tuple[str, ...]) -> int | None:
        pairs = ((pattern, at) for pattern in patterns for at in self._free())
        return next((at for each, at in pairs if re.fullmatch(each, fold(self.headings[at]))), None)

    def _drop_answers(self) -> None:
        """`Closed` may head Yes and No as well as dates."""
        for at, name in enumerate(self.properties):
            values = values_in(self.rows, at) if name in DATES else []
            if values and all(value.lower() in YES_NO | {"0", "1"} for value in values):
                self.properties[at] = None

    def _fall_back(self) -> None:
        for name, patterns in FALLBACKS.items():
            if name not in self.properties and (at := self._first(patterns)) is not None:
                self.properties[at] = name
        for name, patterns in ALSO_HOLDS.items() if not self.options.flat else ():
            if name not in self.properties and (at := self._first(patterns)) is not None:
                self.copies[name] = at

    def _take_axes(self) -> None:
        x, y = (self._first((AXIS.format(axis),)) for axis in "xy")
        taken = {"latitude", "longitude", "coordinates"} & {*self.properties, *self.copies}
        if x is None or y is None or taken or self.options.flat:
            return
        most = {at: clues.most_degrees(values_in(self.rows, at)) for at in (x, y)}
        x, y = (y, x) if most[y] > 90 else (x, y)
        if most[x] <= 180 and most[y] <= 90:
            self.copies |= {"longitude": x, "latitude": y}
            cause = "x and y are read as a position; if it is reversed, give --column for both"
            self.warnings.add(cause, f"{quoted(self.headings[x])} as longitude")

    def _levels(self) -> list[LevelColumns]:
        if self.options.levels:
            if "parent" in self.properties:
                self.properties = [None if n == "parent" else n for n in self.properties]
            stated = self.options.levels
            return level_columns.stated_levels(stated, self.headings, self.rows, self.place)
        if self.options.flat or "parent" in self.properties or self.has_paths:
            return []
        found = level_columns.found_levels(self._free(), self.headings, self.rows, self._all_rows)
        return found or self._take_parent()

    def _all_rows(self) -> Iterator[Row]:
        return islice(self.table.rows(), self.top + 1, None)

    def _take_parent(self) -> list[LevelColumns]:
        """`Parent location` refers to other rows, or else names the level above them all."""
        columns = {role: self._first((each,)) for role, each in PARENT_HEADINGS.items()}
        for role, at in columns.items():
            own = self.properties.index(role) if role in self.properties else self.copies.get(role)
            if at is not None and own is not None and clues.refers_to(self._all_rows(), at, own):
                self.properties[at] = "parent"
                return []
        return [] if columns["name"] is None else [LevelColumns(columns["name"])]

    def _has_paths(self) -> bool:
        """Whether a column has DHIS2's paths, from which the parents follow."""
        at = self._first(("path",))
        paths = values_in(self.rows, at) if at is not None and "id" in self.properties else []
        return bool(paths) and all(re.fullmatch(r"(/\w{11})+/?", path) for path in paths)

    def _take_name(self, levels: list[LevelColumns]) -> bool:
        """Takes the rows' own level out of `levels`. Returns whether a row may end above it."""
        if not levels:
            return False
        last = levels[-1]
        if "name" in self.properties:
            if self.properties[last.name] == "name":
                levels.pop()
            return bool(levels) and level_columns.is_numbered(self.headings[levels[-1].name])
        names = [at for at in self._free() if fold(self.headings[at]).endswith("name")]
        names = [at for at in names if not level_word(self.headings[at])]
        if len(names) == 1 and not self.options.levels:
            self.properties[names[0]] = "name"
            return False
        of_levels = {at for each in levels for at in (each.name, each.code, each.id)}
        unknown = [] if self.options.levels else sorted({*self._free()} - of_levels)
        texts = [at for at in unknown if clues.could_name_rows(self.rows, at)]
        names = [at for at in texts if clues.names_facilities(values_in(self.rows, at))]
        if len(names) == 1 and not re.search("type|tipo", fold(self.headings[names[0]])):
            self.properties[names[0]] = "name"
            return False
        paths = {tuple(row[at.name] for at in levels if at.name < len(row)) for row in self.rows}
        # If paths repeat, the rows are something below the last level, under an unknown heading.
        if not self.options.levels and (not levels[1:] or len(paths) < 0.9 * len(self.rows)):
            return False
        if texts:
            heading, stated = self.headings[texts[0]], [self.headings[at.name] for at in levels]
            raise InputError(
                self.place,
                f"if {quoted(heading)} names each row's unit, give --column "
                f"{quoted(f'{heading}=name')}; if {quoted(stated[-1])} does, give --levels "
                f"{quoted(','.join(stated), 200)}",
            )
        for role, at in (("name", last.name), ("code", last.code), ("id", last.id)):
            if at is not None and role not in self.properties:
                self.copies[role] = at
        levels.pop()
        return bool(level_word(self.headings[last.name]))

    def _by_position(self, levels: list[LevelColumns]) -> None:
        """Reads the unknown columns that the known ones around them show to be in DHIS2's order."""
        properties = self.properties
        known = [at for at, name in enumerate(properties) if name]
        if levels or "name" in self.copies or not known:
            return
        if any(at >= len(POSITIONS) or properties[at] != POSITIONS[at] for at in known):
            return
        if not properties[1:2] or not all(map(is_uid, values_in(self.rows, 1))):
            end = 1
        else:
            # With the name unknown too, the headings are in another language.
            end = known[-1] if properties[0] else min(len(properties), len(POSITIONS))
        for at in [at for at in range(end) if not properties[at]]:
            properties[at] = POSITIONS[at]
            cause = "an unknown heading is read by its position (--column names it)"
            self.warnings.add(cause, f"{quoted(self.headings[at])} as {POSITIONS[at]}")

    def _keep_others(self, levels: list[LevelColumns]) -> None:
        properties = self.properties
        understood = {at for each in levels for at in (each.name, each.code, each.id)}
        for at, heading in enumerate(self.headings):
            values = values_in(self.rows, at)
            if properties[at] == "id" and values and not any(map(is_uid, values)):
                self._keep_own_numbers(at, values, bool(levels))
            if properties[at] in properties[:at] and properties[at]:
                self._require_second_parent(at)
            if heading and not properties[at]:
                name = property_name(heading, at, properties)
                if name in ("path", "level") and self.has_paths:
                    self.warnings.add("a column that follows from the tree is not kept", heading)
                    properties[at] = name
                    continue
                properties[at] = kept = kept_name(name, values)
                if kept != name:
                    cause = (
                        "a column is kept under another name, since Gist has its own of that name"
                    )
                    self.warnings.add(cause, f"{quoted(heading)} as {kept}")
                elif at not in understood and at not in self.copies.values():
                    self.warnings.add(KEPT, f"{quoted(heading)} as {kept}")

    def _keep_own_numbers(self, at: int, values: list[str], has_levels: bool) -> None:
        """An `id` without any uid is the list's own. In doubt, the rows are refused."""
        properties, heading = self.properties, self.headings[at]
        is_bare = set(properties) <= {"id", "name", "code"}
        if not has_levels and (is_bare or not re.search("(?<!u)id$", fold(heading))):
            return
        parents = values_in(self.rows, properties.index("parent")) if "parent" in properties else []
        if set(parents).isdisjoint(values):
            properties[at] = "listId"
            self.warnings.add(KEPT, f"{quoted(heading)} as listId")
        elif "code" not in (*properties, *self.copies):
            properties[at] = "code"

    def _require_second_parent(self, at: int) -> None:
        """Lists often give the parent both by uid and by code. Any other pair is in doubt."""
        name = self.properties[at]
        first = self.headings[self.properties.index(name)]
        if name != "parent" or fold(first) == fold(self.headings[at]):
            raise InputError(
                self.place,
                f"the columns {quoted(first)} and {quoted(self.headings[at])} both hold the "
                f"{name}; rename one, or keep it apart with --column HEADING=PROPERTY",
            )

    def _named(self, level: LevelColumns) -> Level:
        code, uid = (None if at is None else self.properties[at] for at in (level.code, level.id))
        return Level(self.headings[level.name], str(self.properties[level.name]), code, uid)
