"""Random, mostly valid requests on tests/world.py."""

import json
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
INSIDE = ["public:like:--", "owner:!null", "locale:eq:fr", "coordinates:gt:1", "users:empty"]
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

    def aggregate(self, type_):
        path, prop = self.path(type_, {Kind.REFERENCE}, {Kind.COLLECTION})
        # Most paths lead to a user's private collections, which would only be refused.
        if "." in path and self.maybe(0.95):
            return self.aggregate(type_)
        if prop.kind is not Kind.COLLECTION or self.maybe():
            return f"{path}::size"
        name = self.pick(["sum", "avg", "min", "max"])
        kinds = ORDERED if name in ("min", "max") else {Kind.INTEGER, Kind.NUMBER}
        found = self.properties(prop.relation.target, kinds)
        return f"{path}::{name}({self.pick(found).name})" if found else f"{path}::size"

    def where(self, type_):
        if self.maybe(0.2):
            return f"{self.aggregate(type_)}:{self.pick(['gt', 'eq'])}:{self.pick('012')}"
        if self.maybe(0.2):
            holder, _ = self.path(type_, {Kind.REFERENCE, Kind.COLLECTION}, {Kind.JSON})
            return f"{holder}.{self.pick(INSIDE)}"
        head, is_list, listed = self.filter(type_).partition(":[")
        return f"{head}:{json.dumps(listed[:-1].split(','))}" if is_list else head

    def facet(self, type_):
        if self.maybe():
            return self.pick([BEDS, STAFFED, "sharing.public", self.aggregate(type_)])
        return self.path(type_, {Kind.REFERENCE, Kind.COLLECTION})[0]

    def question(self, extras=()):
        """A list with `where`, an aggregate, and facets or as a stream."""
        name = self.pick(
            [n for n in sorted(self.ids) if n not in ("attributes", "options", "users")]
        )
        type_, path = self.types[name], f"/api/{name}"
        lists = self.properties(type_, {Kind.COLLECTION})
        if self.maybe() and (lists := [p for p in lists if not p.relation.target.guard]):
            prop = self.pick(lists)
            type_, path = prop.relation.target, f"{path}/{self.pick(self.ids[name])}/{prop.name}"
        streams = self.maybe()
        query = [
            ("fields", f"id,{self.aggregate(type_)}"),
            *(("where", entry) for entry in self.some(lambda: self.where(type_), 1)),
            ("order", self.aggregate(type_) + self.pick(["", ":desc"])),
            ("stream", "true") if streams else ("facets", self.facet(type_)),
            *(o.split("=") for o in ["inverse=true", "locale=fr", *extras] if self.maybe(0.2)),
        ]
        view = self.pick(["gist", "gist.csv"]) if streams else "gist"
        return f"{path}/{view}?{urlencode([tuple(pair) for pair in query])}"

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
