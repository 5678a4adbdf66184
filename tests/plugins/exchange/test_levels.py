"""Lists with a column for each level, and the ids of their units."""

import csv
import io
import random

import pytest

from gist import GistError
from tests.plugins.exchange.helpers import (
    UNITS,
    changes,
    export,
    run,
    shown,
    tree,
    uid,
    unit,
    warnings,
)

BODY = "North,Lake,Hilltop\nNorth,Lake,River\nNorth,Forest,Hilltop\nSouth,Coast,Harbour\n"
LIST = f"Region,District,Facility\n{BODY}"
PATHS = [
    *("North", "North/Forest", "North/Forest/Hilltop", "North/Lake", "North/Lake/Hilltop"),
    *("North/Lake/River", "South", "South/Coast", "South/Coast/Harbour"),
]
TWINS = "District,Facility,Town,Type\nLake,Post,Ash,Clinic\nLake,Post,Birch,Clinic\n"


def reordered(headings, *order):
    rows = (line.split(",") for line in BODY.split())
    return "\n".join([headings, *(",".join(row[at] for at in order) for row in rows)])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LIST, {}),
        (f"Région,District sanitaire,Nom de la formation sanitaire\n{BODY}", {}),
        (f"Departamento,Municipio,Nombre del establecimiento\n{BODY}", {}),
        (f"Província,Distrito,Unidade Sanitária\n{BODY}", {}),
        (f"adm1_en,adm2_en,name\n{BODY}", {}),
        (f"Level 1,Level 2,Level 3\n{BODY}", {}),
        (f"County,Sub-county,Ward\n{BODY}", {}),
        (reordered("Name,District,Zone", 2, 1, 0), {}),
        (LIST + "NORTH,la ke,RIVER\nTotal,,\n", {}),
        (
            "Region,District,Facility\nNorth,Lake,Hilltop\n,,River\n,Forest,Hilltop\nSouth,Coast,Harbour",
            {},
        ),
        (f"Mkoa,Wilaya,Kituo\n{BODY}", {"levels": ["Mkoa", "Wilaya", "Kituo"]}),
        (f"A,B,Name\n{BODY}", {"levels": ["a", "b"]}),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_level_columns_make_a_tree(app, text, options):
    run(app, text, options=options)
    assert sorted(path.title() for path in tree(app)) == PATHS
    assert changes(run(app, text, options=options)) == 0


def test_codes_and_properties(app):
    text = "District,District Code,Facility Code,Facility,Closed,Level\nLake,LK,1,Post,No,2\n"
    report = run(app, text + "Coast,1,2,Bay,Yes,3")
    assert "District (2) > Facility (2)" in report.notes[0]
    assert app.items(UNITS, "fields=name,code,district,closed,listLevel&order=name") == [
        {"name": "Bay", "code": "2", "district": "Coast", "closed": "Yes", "listLevel": "3"},
        {"name": "Coast"},
        {"name": "Lake", "code": "LK"},
        {"name": "Post", "code": "1", "district": "Lake", "closed": "No", "listLevel": "2"},
    ]
    before = tree(app)
    run(app, text.replace("Lake", "Lakeside"))
    assert tree(app)["Lakeside/Post"] == before["Lake/Post"]
    assert tree(app)["Lakeside"] == before["Lake"]


def test_a_root_may_be_added_later_or_left_out_again(app):
    run(app, LIST)
    before = tree(app)
    assert run(app, LIST, options={"root": "Land"}).counts[UNITS].created == 1
    assert all(tree(app)[f"Land/{path}"] == id_ for path, id_ in before.items())
    assert changes(run(app, LIST, mirror=True)) == 0
    assert run(app, LIST, options={"root": "Other"}).counts[UNITS].created == 10


def test_a_list_that_was_loaded_flat_is_not_doubled(app):
    text = TWINS + "Coast,Post,Ash,Clinic\n"
    run(app, text, options={"flat": True})
    fields = "fields=id,district,town&filter=name:eq:Post"
    before = app.items(UNITS, fields)
    assert app.items(UNITS, "fields=level") == [1, 1, 1]
    assert run(app, text).counts[UNITS].created == 2
    assert app.items(UNITS, f"{fields}&filter=level:eq:2") == before


def test_a_list_joins_the_units_of_an_export(app):
    units = [unit("land"), unit("Lake", "land"), unit("ward", "Lake"), unit("a", "ward", code="A")]
    run(app, {UNITS: [*units, unit("b", "Lake")]})
    report = run(app, "District,Name,Code,Phone\nLAKE,a,A,1\nLAKE,b,,2")
    assert (report.counts[UNITS].created, report.counts[UNITS].updated) == (0, 2)
    assert shown(app, UNITS, "a", "parent,phoneNumber") == {
        "parent": uid("ward"),
        "phoneNumber": "1",
    }


def test_namesakes_keep_their_ids_as_the_list_changes(app):
    def towns():
        return {u["town"]: u["id"] for u in app.items(UNITS, "fields=id,town&filter=level:eq:2")}

    assert "tell them apart" in warnings(run(app, TWINS, TWINS))
    before = towns()
    assert len(app.items(UNITS)) == 3
    head, ash, birch = TWINS.split()
    longer = [head, "Lake,Post,Alder,Post", birch.replace("Clinic", "Hospital"), ash, ash]
    report = run(app, "\n".join(longer))
    assert (report.counts[UNITS].created, report.counts[UNITS].updated) == (1, 1)
    assert "can't be told from another" in warnings(report)
    assert towns().items() > before.items()
    assert changes(run(app, f"{head}\n{ash}")) == 0


def test_groups(app):
    def groups():
        items = app.items("organisationUnitGroups", "fields=name,organisationUnits::size")
        return {each["name"]: each["organisationUnits"] for each in items}

    options = {"groups": ["type"]}
    run(
        app,
        "District,Facility,Type\nLake,A,Clinic\nLake,B,Clinic\nLake,C,clinic\nLake,D,",
        options=options,
    )
    assert groups() == {"Clinic": 3}
    run(app, "District,Facility,Type\nLake,A,Hospital", options=options)
    assert groups() == {"Clinic": 2, "Hospital": 1}
    assert changes(run(app, "District,Facility,Type\nLake,A,Hospital", options=options)) == 0
    sets = app.items(
        "organisationUnitGroupSets", "fields=name,organisationUnitGroups::size&references=false"
    )
    assert sets == [{"name": "Type", "organisationUnitGroups": 2}]


def test_bad_rows_are_refused_or_listed(app):
    text = "District,Facility,Lat,Long\nLake,A,8°30'S,11.5 E\n"
    text += ",,,D\nLake,B,91,1\nBy J. Doe,,,\nLake,C,0,0"
    with pytest.raises(GistError, match=r"(?s)row 3: `name` is missing.*--skip-bad-rows"):
        run(app, text)
    assert sorted(each.place.line for each in run(app, text, skip_refused=True).left_out) == [
        3,
        4,
        5,
    ]
    assert app.items(UNITS, "fields=name,geometry&filter=level:eq:2") == [
        {"name": "A", "geometry": {"type": "Point", "coordinates": [11.5, -8.5]}},
        {"name": "C"},
    ]


def random_shapes(rng):
    """One tree, as level columns with and without codes, and with parent codes."""
    codes = {}
    for _ in range(25):
        path = tuple(rng.choice(["Ash", "Birch", "Côte"]) for _ in range(3))
        for depth in (1, 2, 3):
            codes.setdefault(path[:depth], f"C{len(codes)}")
    leaves = [path for path in codes if len(path) == 3]
    twins = [[*path, town] for path in leaves for town in rng.sample("xyz", rng.randint(1, 2))]
    coded = [[cell for at in range(3) for cell in (p[at], codes[p[: at + 1]])] for p in leaves]
    parents = [[path[-1], code, codes.get(path[:-1], "")] for path, code in codes.items()]
    return {"/".join(path) for path in codes}, [
        ("Region,District,Facility,Town", twins),
        ("Region,Region code,District,District code,Facility,Code", coded),
        ("name,code,parent", parents),
    ]


def without_times(app):
    times = ("created", "lastUpdated")
    return [{k: v for k, v in each.items() if k not in times} for each in export(app)[UNITS]]


@pytest.mark.parametrize("seed", range(3))
def test_any_shape_and_row_order_gives_the_same_units(app, seed):
    rng = random.Random(seed)
    paths, shapes = random_shapes(rng)
    trees = []
    for headings, rows in shapes:

        def shuffled(headings=headings, rows=rows):
            text = io.StringIO()
            order = rng.sample(range(len(rows[0])), len(rows[0]))
            table = [headings.split(","), *rng.sample(rows, len(rows))]
            writer = csv.writer(text, delimiter=rng.choice(",;\t"))
            writer.writerows([row[at] for at in order] for row in table)
            return text.getvalue()

        exports = []
        for _ in range(2):
            run(app, {UNITS: []}, mirror=True)
            run(app, shuffled())
            exports.append(without_times(app))
        assert exports[0] == exports[1]
        assert changes(run(app, shuffled())) == 0
        trees.append(tree(app))
    assert all(each.keys() == paths for each in trees)
    assert trees[1] == trees[2]
    units = without_times(app)
    run(app, {UNITS: []}, mirror=True)
    run(app, {UNITS: rng.sample(units, len(units))})
    assert without_times(app) == units


def numbered(heading, rows):
    return "\n".join([heading, *(f"{at},{row}" for at, row in enumerate(rows, 1))])


@pytest.mark.parametrize("number", ["S/N", "#", "Facility No"])
def test_ids_do_not_follow_the_numbers_of_the_rows(app, number):
    def ids():
        items = app.items(UNITS, "fields=id,name,town&filter=level:eq:2")
        return sorted((each["name"], each["town"], each["id"]) for each in items)

    heading = f"{number},District,Facility,Town"
    rows = ["Lake,Bay,Ash", "Lake,Post,Ash", "Lake,Post,Birch", "Lake,Well,Ash"]
    run(app, numbered(heading, rows))
    before = ids()
    run(app, numbered(heading, ["Lake,Acre,Ash", *rows]))
    assert ids()[1:] == before


def test_the_codes_of_another_list_overwrite_nothing(app):
    heading = "Code,District,Facility"
    run(app, numbered(heading, ["Lake,A", "Lake,B"]))
    before = tree(app)
    other = numbered(heading, ["Coast,Y", "Coast,Z"])
    with pytest.raises(GistError, match=r"2 codes belong to stored units.*Code=listCode"):
        run(app, other)
    run(app, other, options={"columns": {"Code": "code"}})
    assert tree(app)["Coast/Y"] == before["Lake/A"]
    run(app, numbered(heading, ["Hill,Renamed", "Coast,Z"]))
    assert tree(app)["Hill/Renamed"] == before["Lake/A"]


def test_a_list_does_not_pull_units_out_of_their_tree(app):
    run(app, {UNITS: [unit("land"), unit("Lake", "land"), unit("a", "Lake")]})
    text = f"uid,name,district,phone\n{uid('a')},a,Lake District,1"
    with pytest.raises(GistError, match=r"--flat .* --levels"):
        run(app, text)
    run(app, text, options={"flat": True})
    assert sorted(tree(app)) == ["land", "land/Lake", "land/Lake/a"]


def test_an_id_column_of_the_lists_own_numbers(app):
    run(app, "name,id,facility_type\nPost,17,Clinic")
    assert app.items(UNITS, "fields=listId") == ["17"]
    run(app, "id,name,parent_id\n2,Bay,1\n1,Lake,")
    assert sorted(tree(app)) == ["Lake", "Lake/Bay", "Post"]


def test_flat_reads_a_list_that_looks_like_one_of_members(app):
    run(app, "Group,Facility\nMission,Post", options={"flat": True})
    assert app.items(UNITS, "fields=name,group") == [{"name": "Post", "group": "Mission"}]
