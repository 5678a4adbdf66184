"""Whatever a series of imports does, the past answers as the present did."""

import random

import pytest

from gist.plugins.history.moments import NEVER
from gist.plugins.history.recording import record
from tests.plugins.history.stories import listed, load, walked
from tests.world import (
    BEDS,
    HIDDEN,
    NURSES,
    element,
    named,
    names_in,
    refs,
    sharing,
    unit,
    values,
    world,
)

SEED, STEPS = 1, 10
WORDS = ["Ash", "Élm", "oak", "Birch", "Yew"]


def ids(prefix, count):
    return [f"{prefix}{number}".ljust(11, "x") for number in range(count)]


UNITS, ELEMENTS, OPTIONS = ids("unit", 9), ids("element", 5), ids("option", 4)
GROUPS, SETS, SECTIONS = ids("group", 3), ids("set", 2), ids("section", 2)

QUERIES = [
    ("organisationUnits", "fields=*,children::ids,leaf,geometry,translations&total=true"),
    ("organisationUnits", f"fields=id,displayName,parent[name],{BEDS}&order=name,id&locale=fr"),
    ("organisationUnits", "fields=id,path&filter=level:gt:1&order=parent.name:desc&total=true"),
    ("organisationUnits", f"fields=id&filter={BEDS}:eq:1&filter=name:ilike:ÉL&rootJunction=OR"),
    ("organisationUnits", f"fields=id,children::size&filter=path:startsWith:/{UNITS[0]}"),
    ("organisationUnits", "fields=id,dataSets::size&filter=organisationUnitGroups.name:like:h"),
    ("organisationUnits", "fields=id&filter=name:like:a&orgUnitsTree=true"),
    (f"organisationUnits/{UNITS[2]}", "fields=name,parent,organisationUnitGroups::pluck(name)"),
    (f"organisationUnits/{UNITS[1]}/children", "fields=id,name&total=true"),
    (f"organisationUnits/{UNITS[3]}/name", ""),
    (f"organisationUnitGroups/{GROUPS[0]}/organisationUnits", "fields=id&inverse=true"),
    ("organisationUnitGroups", f"fields=*,organisationUnits::member({UNITS[4]})"),
    ("dataElements", "fields=id,name,access,optionSet[name],dataSetElements::size&total=true"),
    ("dataSets", "fields=id,organisationUnits::ids,dataSetElements::pluck(dataElement)"),
    (f"dataSets/{SETS[0]}/dataSetElements", "total=true"),
    ("sections", "fields=id,dataSet,dataElements::ids"),
    ("optionSets", "fields=id,options::pluck(name)"),
    ("legendSets", "fields=id,legends::pluck(name,startValue)&locale=fr"),
    ("atlases", "fields=id,name,zoom"),
]


class Country:
    """Metadata that drifts. An object's sharing stays, since the past is seen with today's."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.makers = {
            "organisationUnits": (UNITS, self.unit),
            "organisationUnitGroups": (GROUPS, self.group),
            "dataElements": (ELEMENTS, self.element),
            "dataSets": (SETS, self.data_set),
            "sections": (SECTIONS, self.section),
            "options": (OPTIONS, self.option),
            "optionSets": (ids("choice", 1), self.option_set),
            "legendSets": (ids("legends", 2), self.legend_set),
            "atlases": (ids("map", 2), self.map),
        }
        self.objects = {name: {} for name in self.makers}

    def drift(self):
        """Makes, edits and drops some objects. Returns the export of most types."""
        chance = self.random.random
        for name, (known, make) in self.makers.items():
            objects = self.objects[name]
            for number, id_ in enumerate(known):
                if id_ not in objects:
                    if chance() < 0.7 or number == 0:
                        objects[id_] = make(id_, number)
                elif chance() < 0.15 and number > 0:
                    del objects[id_]
                elif chance() < 0.5:
                    edits = {k: v for k, v in make(id_, number).items() if chance() < 0.4}
                    objects[id_] |= edits
        return {name: list(of.values()) for name, of in self.objects.items() if chance() < 0.85}

    def word(self):
        return self.random.choice(WORDS)

    def some(self, known):
        return self.random.sample(known, self.random.randrange(len(known)))

    def shared(self, number):
        return [sharing(), HIDDEN, sharing("--------", groups={NURSES: "r-------"})][number % 3]

    def unit(self, id_, number):
        return unit(
            id_,
            self.word(),
            self.random.choice(UNITS[:number]) if number else None,
            translations=names_in(**{locale: self.word() for locale in self.some(["fr", "pt"])}),
            attributeValues=values(**{BEDS: str(self.random.randrange(3))}),
            geometry={"type": "Point", "coordinates": [self.random.randrange(3), 1]},
        )

    def group(self, id_, number):
        members = refs(*self.some(UNITS))
        return named(id_, self.word(), organisationUnits=members, sharing=self.shared(number))

    def element(self, id_, number):
        choice = {"id": ids("choice", 1)[0]}
        return element(id_, self.word(), optionSet=choice, sharing=self.shared(number))

    def data_set(self, id_, number):
        return named(
            id_,
            self.word(),
            periodType="Monthly",
            organisationUnits=refs(*self.some(UNITS)),
            dataSetElements=[{"dataElement": each} for each in refs(*self.some(ELEMENTS))],
            sharing=self.shared(number * 2),
        )

    def section(self, id_, _):
        holder = {"id": self.random.choice(SETS)}
        return named(id_, self.word(), dataSet=holder, dataElements=refs(*self.some(ELEMENTS)))

    def option(self, id_, _):
        return {"id": id_, "name": self.word(), "code": id_}

    def option_set(self, id_, _):
        return named(id_, self.word(), valueType="TEXT", options=refs(*self.some(OPTIONS)))

    def legend_set(self, id_, number):
        legends = [
            named(each, self.word(), startValue=1.5, endValue=2, translations=names_in(fr=each))
            for each in self.some(ids(f"legend{number}", 4))
        ]
        return named(id_, self.word(), legends=legends, sharing=self.shared(number))

    def map(self, id_, _):
        return {"id": id_, "name": self.word(), "zoom": self.random.randrange(3)}


def answers(clients, as_of=None):
    """Links differ by design, in that they carry the date."""
    shared = "references=false" + (f"&asOf={as_of}" if as_of else "")
    return {
        (name, path, query): client.gist(path, f"{query}&{shared}", status=(200, 403, 404))
        for name, client in clients.items()
        for path, query in QUERIES
    }


@pytest.fixture(scope="module")
def series(make_app):
    """The clients, and what they were answered just after each revision, by its time."""
    admin, country = make_app(), Country(SEED)
    people = {key: world()[key] for key in ("users", "userRoles", "userGroups", "attributes")}
    load(admin, {**people, "atlases": [country.map(ids("map", 1)[0], 0)]}, "2000-01-01")
    clients, recorded = {"admin": admin, "ana": admin.as_user("ana")}, {}
    for step in range(STEPS):
        date = f"{2001 + step}-01-01" if step < STEPS - 3 else None
        load(admin, country.drift(), date, mirror=step % 4 != 2)
        with admin.service.database.transaction() as connection:
            assert not record(connection, NEVER - 1, None), "The import didn't name all it touched."
        recorded[listed(admin, "revisions")[0]["time"]] = answers(clients)
    assert len(recorded) == STEPS
    return clients, recorded


def test_every_query_as_of_a_revision_is_answered_as_it_was_then(series):
    clients, recorded = series
    for time, expected in recorded.items():
        assert answers(clients, time) == expected


@pytest.mark.parametrize(
    ("type_", "fields"),
    [
        ("organisationUnits", "id,name,parent,path,level,geometry,attributeValues"),
        ("organisationUnitGroups", "id,name,organisationUnits::ids"),
        ("dataSets", "id,name,organisationUnits::ids,dataSetElements::pluck(dataElement)"),
        ("sections", "id,dataSet,dataElements::ids"),
        ("optionSets", "id,options::ids"),
        ("atlases", "id,name,zoom"),
    ],
)
@pytest.mark.parametrize("who", ["admin", "ana"])
def test_the_feed_keeps_a_copy_in_step(series, who, type_, fields):
    clients, recorded = series
    client, copy, since = clients[who], {}, ""
    names = [field.partition(":")[0] for field in fields.split(",")]

    def comparable(item):
        kept = {name: item[name] for name in names if item.get(name) not in (None, [], {})}
        if "organisationUnits" in kept:
            kept["organisationUnits"] = sorted(kept["organisationUnits"])
        if "dataSetElements" in kept:
            kept["dataSetElements"] = [each["dataElement"] for each in kept["dataSetElements"]]
        return kept

    for time in recorded:
        window = {"since": since, "until": time, "pageSize": 3, "cursor": ""}
        for entry in walked(client, f"{type_}/changes", **window):
            assert (entry["id"] in copy) == (entry["change"] != "created")
            item = copy.setdefault(entry["id"], {"id": entry["id"]})
            for name, change in entry["properties"].items():
                if "added" in change:
                    item[name] = list(
                        {*item.get(name, ()), *change["added"]} - {*change["removed"]}
                    )
                else:
                    assert (item.get(name) or None) == (change.get("before") or None)
                    item[name] = change.get("after")
            if entry["change"] == "deleted":
                del copy[entry["id"]]
        expected = client.items(type_, f"fields={fields}&asOf={time}&translate=false")
        assert {id_: comparable(item) for id_, item in copy.items()} == {
            item["id"]: comparable(item) for item in expected
        }
        since = time
