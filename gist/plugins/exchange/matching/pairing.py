"""Settles which unit each row of a list is, whatever the order of the rows.

A row is matched by its code, or else by its name and its place: the lowest area that it names, or
its parent cell. Where that leaves several, the other cells decide.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import msgspec

from gist.plugins.exchange.matching.known import Known
from gist.plugins.exchange.reading.unit_rows import Cells
from gist.plugins.types import UNITS, RowValues, chunks, derived_uid, json_value, shape_of

SCHEMA = (
    """row (n INTEGER PRIMARY KEY, line INTEGER, place TEXT, key TEXT, code TEXT, uid TEXT,
            derived TEXT)""",
    "body (n INTEGER PRIMARY KEY, cells BLOB)",
    "candidate (uid TEXT, place TEXT, key TEXT, code TEXT)",
    "found (n INTEGER PRIMARY KEY, uid TEXT UNIQUE)",
)
OPEN = "uid ISNULL AND n NOT IN (SELECT n FROM found)"
FREE = "uid NOT IN (SELECT uid FROM found)"
#: A row whose code is stored, but only under another name.
RENAMED = """uid ISNULL AND (
    SELECT min(unit.key <> row.key) FROM unit WHERE unit.code = row.code AND present)"""
#: Beyond this many pairs of namesakes, only those that agree in every cell are matched.
MOST_PAIRS = 250_000
NOT_COMPARED = {"id", "parent", "featureType", "coordinates", "shortName"}
#: Columns that number the rows. One that is headed `#` is kept as `column1`.
ROW_NUMBER = re.compile(r"(s|sl|sr|serial|row)?(n|no|nr|num|number)|serial|fid|objectid|column1")

Facts = dict[str, Any]
Values = tuple[str | None, ...]


class Rows:
    """The rows of one list, in the database of the known units."""

    def __init__(self, known: Known, facts_of: Callable[[Cells], Facts]) -> None:
        self.known, self.facts_of = known, facts_of
        self.run = known.database.execute
        for table in SCHEMA:
            self.run(f"DROP TABLE IF EXISTS {table.split()[0]}")
            self.run(f"CREATE TABLE {table}")
        self.size = 0
        #: The properties that say nothing about which unit a row is.
        self._ignored: set[str | None] = set()

    def add(self, rows: Iterable[tuple[tuple[Any, ...], Cells]]) -> None:
        """Each is the columns of `row`, and the cells."""
        many, encode = self.known.database.executemany, msgspec.json.Encoder().encode
        for some in chunks(((head, encode(cells)) for head, cells in rows), 500):
            many("INSERT INTO row VALUES (?, ?, ?, ?, ?, ?, ?)", [head for head, _ in some])
            many("INSERT INTO body VALUES (?, ?)", [(head[0], body) for head, body in some])
            self.size += len(some)

    def lack_ids(self) -> bool:
        return bool(self.run("SELECT 1 FROM row WHERE uid ISNULL").fetchone())

    def has(self, **values: str) -> bool:
        first = next(iter(values))
        self.run(f"CREATE INDEX IF NOT EXISTS row_{first} ON row ({first}, place)")
        condition = " AND ".join(f"{name} = :{name}" for name in values)
        return bool(self.run(f"SELECT 1 FROM row WHERE {condition}", values).fetchone())

    def namesakes(self) -> Iterator[list[tuple[int, int, Cells]]]:
        """The number, line and cells of the rows that share their name, place and code."""
        sql = """SELECT json_group_array(n) FROM row WHERE uid ISNULL
                 GROUP BY key, place, code HAVING count(*) > 1 ORDER BY min(n)"""
        for (numbers,) in self.run(sql).fetchall():
            yield self._cells(numbers)

    def drop(self, number: int) -> None:
        self.run("DELETE FROM row WHERE n = ?", [number])
        self.size -= 1

    def reserve(self, uids: Iterable[str]) -> None:
        """No row is matched to these, nor to a unit whose id a row gives."""
        numbered = ((-at, uid) for at, uid in enumerate(uids, 1))
        self.known.database.executemany("INSERT OR IGNORE INTO found VALUES (?, ?)", numbered)
        self.run("INSERT OR IGNORE INTO found SELECT n, uid FROM row WHERE uid NOTNULL")

    def add_candidates(
        self, places: list[tuple[str, str]], roots: Iterable[tuple[Any, ...]], by_parent: bool
    ) -> None:
        """Lists the stored units by the place that a row would give them."""
        many = self.known.database.executemany
        add = "INSERT INTO candidate SELECT uid, ?, key, code FROM unit WHERE present AND"
        many(f"{add} parent = ? AND {FREE}", places)
        many("INSERT INTO candidate VALUES (?, ?, ?, ?)", roots)
        if by_parent:
            self.run("""
                INSERT INTO candidate SELECT DISTINCT unit.uid, alias.value, unit.key, unit.code
                FROM unit LEFT JOIN unit above ON above.uid = unit.parent,
                     json_each(json_array(unit.parent, above.code, above.name)) AS alias
                WHERE unit.present AND alias.value NOTNULL""")

    def any_renamed(self) -> bool:
        return bool(self.run(f"SELECT 1 FROM row WHERE {RENAMED}").fetchone())

    def match_renumbered(self, copied_from: str | None) -> None:
        """Where codes have passed from one listed unit to another, name and place count more."""
        sql = f"""SELECT count(*) FROM row WHERE {RENAMED}
                  AND (place, key) IN (SELECT place, key FROM candidate)"""
        if self.run(sql).fetchone()[0] > 1:
            self._ignored = {"code", copied_from}
            self._match("place, key", "code NOTNULL", "candidate", "code NOTNULL")

    def match_codes(self, may_match: str) -> None:
        """The usual case: a code that one row and one unit have."""
        self.run(f"""
            INSERT OR IGNORE INTO found SELECT n, unit.uid
            FROM (SELECT n, code, key FROM row WHERE uid ISNULL AND code NOTNULL
                  GROUP BY code HAVING count(*) = 1) AS one JOIN unit USING (code)
            WHERE present AND {may_match} AND NOT EXISTS (
                SELECT 1 FROM unit other WHERE other.code = one.code AND other.uid <> unit.uid
                AND other.present
            )""")

    def any_open(self) -> bool:
        return bool(self.run(f"SELECT 1 FROM row WHERE {OPEN}").fetchone())

    def match_others(self) -> None:
        """Call it after `add_candidates`."""
        coded = "(SELECT uid, key, code FROM unit WHERE present AND code NOTNULL)"
        self._match("code, place, key", "code NOTNULL", "candidate", "code NOTNULL")
        self._match("code, key", "code NOTNULL", coded, "true")
        # A code that several rows share may be a filler such as 0, and then proves little.
        self._match("code", "code NOTNULL", coded, "true", least=0.5)
        self._match("place, key", "code ISNULL", "candidate", "true")
        self._match("place, key", "code NOTNULL", "candidate", "code ISNULL")
        # The unit that such a row once made may since have been renamed or moved.
        made = "(SELECT uid, uid AS derived FROM unit WHERE present)"
        self._match("derived", "code ISNULL", made, "true")

    def number_new(self) -> None:
        """A new row keeps its derived id, unless another row or a unit has that too."""
        sql = f"""SELECT derived, n FROM row JOIN body USING (n) WHERE {OPEN} AND derived IN (
                      SELECT derived FROM row WHERE {OPEN} GROUP BY derived
                      HAVING count(*) > 1 OR derived IN (SELECT uid FROM found)
                      OR EXISTS (SELECT 1 FROM unit WHERE unit.uid = derived AND present)
                  ) ORDER BY derived, cells"""
        is_used = """SELECT 1 FROM found WHERE uid = ?1
                     UNION ALL SELECT 1 FROM unit WHERE uid = ?1 AND present"""
        for derived, rows in groupby(self.run(sql).fetchall(), itemgetter(0)):
            uid, number = derived, 0
            for _, n in rows:
                while self.run(is_used, [uid]).fetchone():
                    number += 1
                    uid = derived_uid(derived, number)
                self.run("INSERT INTO found VALUES (?, ?)", [n, uid])

    def settled(self) -> Iterable[tuple[Any, ...]]:
        """Each row's number, line, place, id and cells; then whether its unit is known, the
        parent that this has, and whether the id is simply the derived one."""
        return self.run("""
            SELECT n, line, place, coalesce(row.uid, found.uid, derived), cells, unit.present,
                   unit.parent, coalesce(row.uid, found.uid) ISNULL
            FROM row JOIN body USING (n) LEFT JOIN found USING (n)
            LEFT JOIN unit ON unit.uid = coalesce(row.uid, found.uid) ORDER BY n""")

    def _match(self, by: str, of_rows: str, units: str, of_units: str, least: float = 0) -> None:
        if not self.run(f"SELECT 1 FROM row WHERE {OPEN} AND {of_rows}").fetchone():
            return
        self.run(f"""
            CREATE TABLE meeting AS SELECT min(n) AS n, min(uid) AS uid, count(*) AS size,
                json_group_array(n) FILTER (WHERE n NOTNULL) AS numbers,
                json_group_array(uid) FILTER (WHERE uid NOTNULL) AS uids
            FROM (SELECT {by}, n, NULL AS uid FROM row WHERE {OPEN} AND {of_rows}
                  UNION ALL SELECT {by}, NULL, uid FROM {units} WHERE {FREE} AND {of_units})
            GROUP BY {by} HAVING count(n) AND count(uid)""")
        plain = "false" if least else "size = 2"
        self.run(f"INSERT OR IGNORE INTO found SELECT n, uid FROM meeting WHERE {plain}")
        others = self.run(f"SELECT numbers, uids FROM meeting WHERE NOT {plain}").fetchall()
        self.run("DROP TABLE meeting")
        for some in chunks(((numbers, json.loads(uids)) for numbers, uids in others), 500):
            stored = self.known.rows(UNITS, {uid for _, uids in some for uid in uids})
            for numbers, uids in some:
                rows = sorted(self._cells(numbers), key=lambda row: msgspec.json.encode(row[2]))
                facts = {n: self.facts_of(cells) for n, _, cells in rows}
                units_facts = {
                    uid: _stored_facts(stored.get(uid)) | self.known.stated(uid)
                    for uid in sorted(uids)
                }
                for pair in _pairs(facts, units_facts, least, self._ignored):
                    self.run("INSERT OR IGNORE INTO found VALUES (?, ?)", pair)

    def _cells(self, numbers: str) -> list[tuple[int, int, Cells]]:
        sql = """SELECT n, line, cells FROM row JOIN body USING (n)
                 WHERE n IN (SELECT value FROM json_each(?))"""
        return [(n, line, msgspec.json.decode(body)) for n, line, body in self.run(sql, [numbers])]


def _stored_facts(row: RowValues | None) -> Facts:
    if row is None:
        return {}
    fields = shape_of(UNITS).fields
    facts = {
        name: json_value(field, row[field.column])
        for name, field in fields.items()
        if row[field.column] is not None and not field.target
    }
    facts["geometry"] = msgspec.json.decode(row["geometry"] or "null")
    return facts | dict(msgspec.json.decode(row["extra"] or "{}"))


def _comparable(name: str, value: Any) -> str | None:
    if name.endswith("Date") and isinstance(value, str):
        return None if value.startswith("1970-01-01") else value[:10]
    return None if value is None else str(value)


def _equal_pairs(
    rows: dict[int, Facts], units: dict[str, Facts], names: list[str]
) -> tuple[list[tuple[int, str]], dict[int, Values], dict[str, Values]]:
    """The pairs that agree in all of `names`, and the rows and units that are left."""

    def values(facts: Facts) -> Values:
        return tuple(_comparable(name, facts.get(name)) for name in names)

    equal: defaultdict[Values, list[str]] = defaultdict(list)
    for uid in reversed(units):
        equal[values(units[uid])].append(uid)
    pairs, open_rows = [], {}
    for n, facts in rows.items():
        if uids := equal.get(own := values(facts)):
            pairs.append((n, uids.pop()))
        else:
            open_rows[n] = own
    return pairs, open_rows, {uid: own for own, uids in equal.items() for uid in uids}


def _pairs(
    rows: dict[int, Facts], units: dict[str, Facts], least: float, ignored: set[str | None]
) -> list[tuple[int, str]]:
    """The likeliest pairs first. A row that is as like one unit as another gets neither."""
    every = sorted({name for facts in rows.values() for name in facts} - NOT_COMPARED)
    pairs, open_rows, free = _equal_pairs(rows, units, every)
    names = [
        name for name in every if name not in ignored and not ROW_NUMBER.fullmatch(name.lower())
    ]
    if names != every:
        rows, units = {n: rows[n] for n in open_rows}, {uid: units[uid] for uid in sorted(free)}
        renumbered, open_rows, free = _equal_pairs(rows, units, names)
        pairs += renumbered
    if len(open_rows) * len(free) > MOST_PAIRS:
        return pairs
    by_score: defaultdict[float, defaultdict[int, list[str]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for n, own in open_rows.items():
        for uid, other in free.items():
            compared = [a == b for a, b in zip(own, other, strict=True) if a or b]
            by_score[sum(compared) / max(len(compared), 1)][n].append(uid)
    for score in sorted(by_score, reverse=True):
        for n, uids in by_score[score].items() if score > least or not least else ():
            left = [uid for uid in uids if uid in free]
            if n in open_rows and left:
                del open_rows[n]
                if len(left) == 1:
                    del free[left[0]]
                    pairs.append((n, left[0]))
    return pairs
