"""Makes small random schemas: a parent, a child that refers to it, and a view of the child."""

import random
from dataclasses import dataclass

TEXTS = ("a", "A", "ab", "B", "b ", "é", "É", "", "a,b", "[x]", "?", "%", "_", "~1", "it's", "007")
LABELS = ("low", "medium", "high")


@dataclass(frozen=True)
class Sort:
    """A column type. In `served`, plain SQL gives the value that the API should show."""

    declared: str
    values: tuple
    served: str = "{}"
    #: How plain SQL sorts and compares it.
    compared: str = "{}"
    is_number: bool = False
    ignores_case: bool = False


INTEGER = Sort("bigint", (0, 1, -1, 2, 10, 2**53 + 1), is_number=True)
DOUBLE = Sort("double precision", (0.5, -2.25, 3.0, 0.1, 1e20, 1 / 3), is_number=True)
INSTANTS = ("2020-01-01T10:00:00.123456", "2020-01-01T10:00:00.123", "0999-12-31T00:00:00.000")
BY_BYTE, BY_C = "{} COLLATE BINARY", '{} COLLATE "C"'
SORTS = {
    "sqlite": (
        INTEGER,
        DOUBLE,
        Sort("text", TEXTS),
        Sort("text COLLATE NOCASE", TEXTS, compared=BY_BYTE, ignores_case=True),
        Sort("boolean", (True, False)),
        Sort("timestamp", INSTANTS),
    ),
    "postgresql": (
        INTEGER,
        DOUBLE,
        Sort("text", TEXTS, compared=BY_C),
        Sort('varchar(9) COLLATE "POSIX"', TEXTS, compared=BY_C),
        Sort("boolean", (True, False)),
        Sort(
            "timestamp",
            (*INSTANTS, "infinity"),
            """coalesce(regexp_replace(to_char({0}, 'YYYY-MM-DD"T"HH24:MI:SS.US'), '000$', ''),
                        {0}::text)""",
        ),
        Sort("priority", LABELS, "{}::text"),
        Sort("numeric(8, 2)", (1.5, 10, -0.25, 9), "{}::float", is_number=True),
        Sort("money", (12.5, 1000, 9), "{}::numeric::float", "{}::numeric", is_number=True),
    ),
}
PRELUDE = {"sqlite": "", "postgresql": f"CREATE TYPE priority AS ENUM {LABELS};"}


def literal(value):
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "true", False: "false"}[value]
    return "'{}'".format(value.replace("'", "''")) if isinstance(value, str) else repr(value)


class Schema:
    """Each row of its tables has a number `n` of its own, which is not a key."""

    def __init__(self, backend, seed):
        self.random = chance = random.Random(seed)
        self.parent, self.child, self.view = f"parent{seed}", f"child{seed}", f"view{seed}"
        sorts = SORTS[backend]
        # The first nine seeds make a key of every sort.
        more = chance.randint(1, 2) if (seed + seed // 9) % 3 == 2 else 0
        self.key = {"k0": sorts[seed % len(sorts)]}
        self.key |= {f"k{i + 1}": chance.choice(sorts) for i in range(more)}
        self.columns = {f"c{i}": sort for i, sort in enumerate(chance.sample(sorts, 4))}
        self.reference = "k0" if len(self.key) == 1 else self.parent
        keys = self._keys()
        # SQLite lets a primary key be NULL.
        nameless = [(None,) * len(self.key)] * 2 if backend == "sqlite" else []
        held = [self._held(chance.choice(keys)) for _ in range(12)]
        names = ", ".join(self.key)
        foreign = ", ".join(
            f"{k} {sort.declared.split(' COLLATE')[0]}" for k, sort in self.key.items()
        )
        own_key = chance.choice(["", "PRIMARY KEY (n),"])
        self.script = f"""
            CREATE TABLE {self.parent} (
                n integer, {_declared(self.key)}, {_declared(self.columns)}, PRIMARY KEY ({names}));
            CREATE TABLE {self.child} (
                n integer, {foreign}, {_declared(self.columns)}, {own_key}
                FOREIGN KEY ({names}) REFERENCES {self.parent});
            CREATE VIEW {self.view} AS SELECT c0, c1 FROM {self.child};
            INSERT INTO {self.parent} VALUES {self._rows(keys + nameless)};
            INSERT INTO {self.child} VALUES {self._rows(held)};"""

    def _keys(self):
        found = {}
        for _ in range(7):
            # An empty id has no path.
            key = [self.random.choice([v for v in s.values if v != ""]) for s in self.key.values()]
            found.setdefault(tuple(self._respelt(key, bytes.lower)), tuple(key))
        return list(found.values())

    def _held(self, key):
        held = self._respelt(key, self.random.choice([bytes.lower, bytes.upper]))
        return [None if self.random.random() < 0.1 else value for value in held]

    def _respelt(self, key, change):
        pairs = zip(key, self.key.values(), strict=True)
        return [change(v.encode()).decode() if sort.ignores_case else v for v, sort in pairs]

    def _rows(self, keys):
        def row(n, key):
            values = [
                self.random.choice([None, *sort.values[:8], self.random.choice(sort.values)])
                for sort in self.columns.values()
            ]
            return f"({', '.join(map(literal, [n, *key, *values]))})"

        return ", ".join(row(n, key) for n, key in enumerate(keys))


def _declared(columns):
    return ", ".join(f"{name} {sort.declared}" for name, sort in columns.items())
