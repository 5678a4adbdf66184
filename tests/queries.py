"""Random, mostly valid requests on tests/world.py."""

import random
from urllib.parse import urlencode

from gist import ORDERED, TEXTUAL, Kind
from tests.world import BEDS, NOTE, STAFFED, world

TEXTS = ["a", "Secret", "secret", "Open", "N*h", "é", "ö", "%", "6", "0", "1", "2", "Codes", "Hush"]
VALUES = {
    Kind.INTEGER: ["0", "1", "3"],
    Kind.NUMBER: ["0", "0.3", "1e-1"],
    Kind.BOOLEAN: ["true", "false"],
    Kind.DATE: ["2001-02-03", "2019", "2020-01-02T03:04:05.678"],
}
COMPARISONS = ["eq", "!eq", "lt", "ge", "in", "!in", "ieq"]
PATTERNS = ["like", "!ilike", "ilike", "startsWith", "like$", "!endsWith"]
#: What a new database stamps with the clock.
CLOCKED = {"created", "lastUpdated", "passwordLastUpdated"}


class Requests:
    def __init__(self, service, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.types = service.types
        self.ids = {name: [found["id"] for found in objects] for name, objects in world().items()}
        self.all_ids = [id_ for ids in self.ids.values() for id_ in ids]

    def maybe(self, chance=0.3):
        return self.random.random() < chance

    def some(self, make, most):
        return [make() for _ in range(self.random.randint(0, most))]

    def properties(self, type_, kinds=Kind):
        found = [p for p in type_.properties.values() if p.kind in kinds and p.name not in CLOCKED]
        lively = [
            p
            for p in found
            if p.name in ("id", "name", "code")
            or (p.relation and p.relation.target.name in self.ids)
        ]
        return lively if lively and self.maybe(0.7) else found

    def path(self, type_, through, kinds=Kind):
        names = []
        while len(names) < 2 and self.maybe(0.35) and (onward := self.properties(type_, through)):
            prop = self.pick(onward)
            names.append(prop.name)
            type_ = prop.relation.target
        prop = self.pick(self.properties(type_, kinds) or self.properties(type_))
        return ".".join([*names, prop.name]), prop

    def field(self, type_):
        if self.maybe(0.1):
            return self.pick(["*", ":owner", ":nameable", BEDS, STAFFED])
        path, prop = self.path(type_, {Kind.REFERENCE})
        if prop.relation is None:
            return path
        plain = [p.name for p in self.properties(prop.relation.target, ORDERED)] or ["id"]
        one, two, id_ = self.pick(plain), self.pick(plain), self.pick(self.all_ids)
        endings = ["", "::size", "::ids", "::isEmpty", f"::member({id_})", f"::pluck({one})"]
        return path + self.pick([*endings, f"::pluck({one},{two})", f"[id,{one}]"])

    def filter(self, type_):
        path, prop = self.path(type_, {Kind.REFERENCE, Kind.COLLECTION})
        if self.maybe(0.05):
            return f"{self.pick([BEDS, NOTE])}:{self.pick(COMPARISONS)}:9"
        if self.maybe(0.25):
            return f"{path}:{self.pick(['null', '!null', 'empty', '!empty', 'canRead'])}"
        values = prop.choices or VALUES.get(prop.kind) or self.pick([TEXTS, self.all_ids])
        operator = self.pick(COMPARISONS + PATTERNS if prop.kind in TEXTUAL else COMPARISONS)
        value = self.pick(values)
        if operator in ("in", "!in"):
            value = f"[{value},{self.pick(values)}]"
        return f"{self.pick(['', '', '1:'])}{path}:{operator}:{value}"

    def order(self, type_):
        return self.path(type_, {Kind.REFERENCE}, ORDERED)[0] + self.pick(["", ":desc"])

    def url(self, view="/gist", extras=()):
        name = self.pick(sorted(self.ids))
        type_, path = self.types[name], f"/api/{name}"
        if self.maybe(0.35):
            path += f"/{self.pick(self.ids[name])}"
            if view and self.maybe(0.5) and (lists := self.properties(type_, {Kind.COLLECTION})):
                prop = self.pick(lists)
                type_, path = prop.relation.target, f"{path}/{prop.name}"
        options = ["total=true", "rootJunction=OR", "inverse=true", "locale=fr", "auto=XL"]
        options += ["pageSize=1", "pageSize=2", *extras]
        query = [
            ("fields", ",".join(self.some(lambda: self.field(type_), 3))),
            *(("filter", entry) for entry in self.some(lambda: self.filter(type_), 2)),
            ("order", ",".join(self.some(lambda: self.order(type_), 2))),
            *(option.split("=") for option in options if self.maybe(0.2)),
        ]
        return f"{path}{view}?{urlencode([tuple(pair) for pair in query])}"
