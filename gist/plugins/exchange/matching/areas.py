"""The units that a list names in its level columns: regions, districts and so on."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from gist.plugins.exchange.matching.known import Known, Unit
from gist.plugins.exchange.reading.headings import RANKS, level_word, name_key
from gist.plugins.exchange.reading.layout import Level
from gist.plugins.exchange.reading.unit_rows import NO_NAME, Cells
from gist.plugins.types import UNITS, Place, Warnings, derived_uid, is_uid, quoted

#: A list joins a stored tree further down only if this share of its top units is found there.
MOST_OF_THE_TOP = 0.75


@dataclass(eq=False)
class Area:
    number: int
    #: The keys of the names, from the top.
    path: tuple[str, ...]
    parent: "Area | None"
    place: Place
    heading: str
    spellings: Counter[str] = field(default_factory=Counter)
    codes: Counter[str] = field(default_factory=Counter)
    #: What a row about the area itself says.
    cells: Cells = field(default_factory=dict)
    uid: str = ""
    code: str | None = None
    stored: Unit | None = None

    @property
    def name(self) -> str:
        """The stored spelling while the list has none better, or else the commonest."""
        best = min(self.spellings, key=lambda s: (_is_one_case(s), -self.spellings[s], s))
        stored = self.stored.name if self.stored else ""
        is_as_good = name_key(stored) == self.path[-1] and _is_one_case(best)
        return stored if stored in self.spellings or is_as_good else best


class Areas:
    def __init__(self, levels: list[Level], root: str | None, place: Place, warnings: Warnings):
        self.levels = levels
        self.warnings = warnings
        self.by_path: dict[tuple[str, ...], Area] = {}
        top = level_word(levels[0].heading) if levels else None
        self._has_countries = bool(top and RANKS.get(top.word) == (0, 0))
        self.root: Area | None = None
        if root:
            self.root = self._child(None, root, "--root", place)
            self.root.spellings[root] = 1
        self._columns = [name or "" for each in levels for name in (each.name, each.code, each.id)]
        self._seen: Counter[tuple[str | None, ...]] = Counter()
        self._lines: dict[tuple[str | None, ...], list[tuple[int, Area]]] = {}

    def add(self, cells: Cells, place: Place) -> Area | None:
        """The lowest area that a row names."""
        if not self.levels:
            return self.root
        texts = tuple(map(cells.get, self._columns))
        self._seen[texts] += 1
        if texts not in self._lines:
            line, area = [], self.root
            for at, name in self._names(cells):
                area = self._child(area, name, self.levels[at].heading, place)
                line.append((at, area))
            self._lines[texts] = line
        line = self._lines[texts]
        if len(line) < len(self.levels) and cells["name"]:
            self.warnings.add("a level is empty, so the unit is put under the level above", place)
        return line[-1][1] if line else self.root

    def find(self, cells: Cells) -> tuple[bool, Area | None]:
        """Whether the areas that these cells name exist, and the lowest of them."""
        area = self.root
        for _, name in self._names(cells):
            if not (area := self.by_path.get(self._path(area, name))):
                return False, None
        return True, area

    def _names(self, cells: Cells) -> Iterator[tuple[int, str]]:
        for at, level in enumerate(self.levels):
            name = cells.get(level.name)
            if isinstance(name, str) and name.strip() and name.lower() not in NO_NAME:
                yield at, name

    def _path(self, parent: Area | None, name: str) -> tuple[str, ...]:
        path = (*(parent.path if parent else ()), name_key(name))
        # `--root Ghana` above a column of countries that says Ghana.
        is_root = self._has_countries and self.root and path == self.root.path * 2
        return path[:1] if is_root else path

    def _child(self, parent: Area | None, name: str, heading: str, place: Place) -> Area:
        path = self._path(parent, name)
        if path not in self.by_path:
            self.by_path[path] = Area(len(self.by_path), path, parent, place, heading)
        return self.by_path[path]

    def from_the_top(self) -> list[Area]:
        return sorted(self.by_path.values(), key=lambda area: (len(area.path), area.path))

    def identify(
        self,
        known: Known,
        row_has_code: Callable[[str], bool],
        row_has_name: Callable[[Area], bool],
    ) -> None:
        """Gives each area its code and id. Call it after the last `add`."""
        self._count()
        self._give_codes(row_has_code)
        _Matcher(self, known, row_has_name).run()

    def _count(self) -> None:
        for texts, line in self._lines.items():
            for at, area in line:
                name, code, uid = texts[3 * at : 3 * at + 3]
                area.spellings[" ".join(str(name).split())] += self._seen[texts]
                if code and code.lower() not in NO_NAME:
                    area.codes[code] += self._seen[texts]
                if uid and is_uid(uid):
                    area.uid = min(uid, area.uid or uid)
        for area in self.by_path.values():
            area.uid = area.cells.get("id") or area.uid
            if area.cells.get("code"):
                area.codes = Counter({area.cells["code"]: 1})

    def _give_codes(self, row_has_code: Callable[[str], bool]) -> None:
        claims: defaultdict[str, list[Area]] = defaultdict(list)
        for area in self.from_the_top():
            if len(area.codes) > 1:
                cause = "a level's unit has several codes; the commonest counts"
                self.warnings.add(cause, f"{quoted(area.name)}: {quoted(sorted(area.codes))}")
            if area.codes:
                claims[min(area.codes, key=lambda code: (-area.codes[code], code))].append(area)
        for code, areas in claims.items():
            first, *others = sorted(areas, key=lambda area: -area.codes[code])
            is_tied = bool(others) and others[0].codes[code] == first.codes[code]
            if not (is_tied or row_has_code(code)):
                first.code = code
            for area in areas:
                if not area.code:
                    cause = "a level's code is also another unit's, so it stays only a property"
                    self.warnings.add(cause, f"{quoted(code)} of {quoted(area.name)}")


class _Matcher:
    """Finds the stored unit that each area is, from the top down."""

    def __init__(self, areas: Areas, known: Known, row_has_name: Callable[[Area], bool]) -> None:
        self.areas, self.known, self.row_has_name = areas, known, row_has_name
        self.taken = {area.uid for area in areas.by_path.values() if area.uid}

    def run(self) -> None:
        for _, group in groupby(self.areas.from_the_top(), lambda area: len(area.path)):
            level = list(group)
            for area in level:
                given = self.known.units("uid = ?", area.uid)
                self._take(area, given if area.uid else self._by_name(area))
            for area in level:
                if area.code and not area.uid:
                    self._take(area, self._by_code(area))
            self._join_further_down(
                [a for a in level if a.parent is self.areas.root or not a.parent]
            )
            for area in level:
                if not area.uid:
                    self._derive(area)

    def _take(self, area: Area, units: list[Unit]) -> None:
        if units:
            area.stored, area.uid = units[0], units[0].uid
            self.taken.add(area.uid)

    def _free(self, condition: str, *values: object) -> list[Unit]:
        return [unit for unit in self.known.units(condition, *values) if unit.uid not in self.taken]

    def _by_name(self, area: Area) -> list[Unit]:
        units = self._free(
            "key = ? AND parent IS ?", area.path[-1], area.parent and area.parent.uid
        )
        parents = [unit for unit in units if self.known.has_children(unit.uid)]
        # A clinic may be named after the ward beside it.
        return parents or ([] if units and self.row_has_name(area) else units)

    def _by_code(self, area: Area) -> list[Unit]:
        """Codes may start again in each region, so the name or the parent must agree too."""
        parent = area.parent and area.parent.uid
        units = self._free(
            "code = ? AND (key = ? OR parent IS ?)", area.code, area.path[-1], parent
        )
        return [unit for unit in units if self.known.has_children(unit.uid)]

    def _join_further_down(self, top: list[Area]) -> None:
        """The stored tree may have levels above the list's, or lack the root that is given now."""
        found: dict[Area, Unit] = {}
        for area in top:
            units = [] if area.uid else self._free("key = ?", area.path[-1])
            lines = {u: self.known.line_of(u.uid) for u in units if self.known.has_children(u.uid)}
            if area.parent:
                lines = {u: up for u, up in lines.items() if not u.parent or area.parent.uid in up}
            depths = sorted((len(line), unit.uid, unit) for unit, line in lines.items())
            if depths and (not depths[1:] or depths[0][0] < depths[1][0]):
                found[area] = depths[0][2]
        if len(found) + sum(bool(area.uid) for area in top) >= MOST_OF_THE_TOP * len(top):
            for area, unit in found.items():
                self._take(area, [unit])

    def _derive(self, area: Area) -> None:
        uid = derived_uid(UNITS, area.code) if area.code else ""
        if not uid or self.known.units("uid = ?", uid):
            uid = derived_uid(UNITS, "level", area.path)
        while uid in self.taken:
            uid = derived_uid(uid)
        area.uid = uid
        self.taken.add(uid)
        # A unit that was made from this path may since have been renamed.
        self._take(area, self.known.units("uid = ?", uid))


def _is_one_case(name: str) -> bool:
    return name.isupper() or name.islower()
