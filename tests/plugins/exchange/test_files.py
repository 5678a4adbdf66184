"""Files as people really save them."""

import gzip
import io
import json
import zipfile

import pytest

from gist import GistError
from gist.plugins.exchange.reading import json_lists
from tests.plugins.exchange.helpers import UNITS, changes, run, shown, uid, unit, warnings

ROWS = [
    ["name", "uid", "code", "parent", "short name", "description", "opening date"],
    ["Côte Verte", uid("land"), "CV", "", "Côte", "All of it, whole; one", "1990-01-25"],
    ["São Tomé Clinic", "", "007", "RN", "São Tomé", 'Says "hello"', "2010-11-03"],
    ["Région Nord", uid("north"), "RN", uid("land"), "Nord", "", "2001-03-04"],
]
DOCUMENT = json.dumps(
    {UNITS: [unit("a", comment="Côte – “x”"), unit("b", "a")]}, ensure_ascii=False
)


def table(rows=ROWS, delimiter=",", end="\n"):
    cells = (['"' + cell.replace('"', '""') + '"' if cell else "" for cell in row] for row in rows)
    return "".join(delimiter.join(row) + end for row in cells)


def dated(*dates):
    return table([ROWS[0], *([*row[:-1], date] for row, date in zip(ROWS[1:], dates, strict=True))])


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return buffer.getvalue()


VARIANTS = {
    "semicolons": table(delimiter=";"),
    "tabs": table(delimiter="\t"),
    "padded": table(delimiter=" , "),
    "CRLF": table(end="\r\n"),
    "CR": table(end="\r"),
    "BOM": table().encode("utf-8-sig"),
    "UTF-16": table(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": table().encode("utf-16-be"),
    "Windows-1252": table().encode("cp1252"),
    "empty rows": "\n" + table(end="\n,,,\n\n"),
    "a title": "Facility list, 2020\n\n" + table(),
    "a total": table() + "Total,,,,,,\n",
    "Excel's hint": "sep=;\n" + table(delimiter=";"),
    "another order": table([row[::-1] for row in ROWS]),
    "other spellings": table(
        [
            [
                "Org unit NAME*",
                "ID",
                " Code",
                "Parent UID",
                "ShortName",
                "Description",
                "opening_date",
            ],
            *ROWS[1:],
        ]
    ),
    "unknown headings": table(
        [["Jina", "Namba", "Alama", "Mzazi", "Fupi", "Maelezo", "Siku"], *ROWS[1:]]
    ),
    "no headings": table(ROWS[1:]),
    "day first": dated("25/01/1990", "03/11/2010", "4/3/2001"),
    "month first": dated("1/25/1990 12:00:00 AM", "11/03/2010", "3/4/2001"),
    "month names": dated("25-Jan-90", "November 3rd, 2010", "4 mars 2001"),
    "year first": dated("1990/1/25", "20101103", "2001-03-04T00:00:00Z"),
    "spreadsheet days": dated("32898", "40485", "36954"),
    "gzip": gzip.compress(table().encode()),
    "zip": zipped(list_csv=table(), readme_md="Hello"),
}


def test_a_list_of_units(app):
    assert run(app, table()).counts[UNITS].created == 3
    fields = "name,shortName,description,openingDate,level,parent"
    assert app.items(UNITS, f"fields={fields}&filter=code:like:007&references=false") == [
        {
            "name": "São Tomé Clinic",
            "shortName": "São Tomé",
            "description": 'Says "hello"',
            "openingDate": "2010-11-03T00:00:00.000",
            "level": 3,
            "parent": uid("north"),
        }
    ]


@pytest.fixture(scope="module")
def listed(make_app):
    app = make_app()
    run(app, table())
    return app


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_way_of_saving_gives_the_same_units(listed, variant):
    report = run(listed, VARIANTS[variant], dry_run=True)
    assert (report.counts[UNITS].unchanged, changes(report)) == (3, 0)


def test_all_sixteen_columns_by_position(app):
    row = (
        f'A,{uid("a")},C,,S,D,2001-01-01,2002-02-02,Note,POINT,"[1.5,2]",http://a,Kim,Road,a@b,+1 2'
    )
    run(app, row)
    assert shown(
        app, UNITS, "a", "closedDate,comment,geometry,url,contactPerson,address,email,phoneNumber"
    ) == {
        "closedDate": "2002-02-02T00:00:00.000",
        "comment": "Note",
        "geometry": {"type": "Point", "coordinates": [1.5, 2]},
        "url": "http://a",
        "contactPerson": "Kim",
        "address": "Road",
        "email": "a@b",
        "phoneNumber": "+1 2",
    }


def test_latitude_longitude_and_unknown_columns(app):
    report = run(
        app,
        "Owner type;Site;Lat;Long\nState;A;8,25;-11,5",
        options={"columns": {"site": "name"}},
    )
    assert "kept as a property" in warnings(report)
    assert app.items(UNITS, "fields=name,ownerType,geometry") == [
        {
            "name": "A",
            "ownerType": "State",
            "geometry": {"type": "Point", "coordinates": [-11.5, 8.25]},
        }
    ]


def test_a_row_is_matched_by_its_code_and_changes_only_its_columns(app):
    run(app, {UNITS: [unit("top"), unit("a", "top", code="A", comment="stays")]})
    assert run(app, "code,name\nA,Renamed").counts[UNITS].updated == 1
    assert shown(app, UNITS, "a", "name,comment,level,openingDate") == {
        "name": "Renamed",
        "comment": "stays",
        "level": 2,
        "openingDate": "2001-02-03T00:00:00.000",
    }


def test_rows_that_share_a_name_or_a_code_are_all_kept(app):
    rows = "name,code,address\nPost,,North\nPost,,South\nPost,,South\nOne,X,\nTwo,X,"
    assert run(app, rows).counts[UNITS].created == 4
    assert changes(run(app, rows)) == 0


@pytest.mark.parametrize("parent", ["name,code\nLate,L1", f"name,code,uid\nLate,L2,{uid('late')}"])
def test_a_parent_given_by_code_may_come_later(app, parent):
    code = parent.split("\n")[1].split(",")[1]
    children = f"name,uid,parent\nChild,{uid('child')},{code}\nLeaf,{uid('leaf')},{uid('child')}"
    assert run(app, children).counts[UNITS].waiting == 1
    run(app, parent)
    (late,) = app.items(UNITS, "fields=id&filter=name:eq:Late")
    assert shown(app, UNITS, "leaf", "path") == f"/{late}/{uid('child')}/{uid('leaf')}"


def test_an_option_settles_what_the_file_leaves_open(app):
    run(
        app,
        f"name,uid,opening date\nМир,{uid('a')},03/04/2020".encode("cp1251"),
        options={"encoding": "cp1251", "date_order": "mdy"},
    )
    assert shown(app, UNITS, "a", "name,openingDate") == {
        "name": "Мир",
        "openingDate": "2020-03-04T00:00:00.000",
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dated("1990-01-25", "03/04/2020", ""), r"list.csv, row 3: .*'03/04/2020'.*--date-order"),
        (dated("25/01/1990", "01/25/1990", "03/04/2020"), "row 4: .* has both .*--date-order"),
        (dated("1990-02-30", "", ""), "row 2: .* is not a date"),
        ("name\nБольница".encode("cp1251"), "line 2: .*--encoding"),
        ("name\nRégion Nord".encode("mac-roman"), "line 2: .*--encoding"),
        ("name\nCôte\n".encode() + b"\xff", "line 3: .*not valid UTF-8"),
        ('name,code\nA,1\n"B,2\nC,3', "row 3: a quoted cell"),
        ("name,coordinates\nA,[1,2]", "row 2: .*beyond the last heading"),
        ("id,name\n17,A", "row 2: '17' is not a uid.*--column"),
        ("code,name\nA,", "row 2: .*`name` is missing"),
        ("name,code,parent\nA,a,b\nB,b,a", "row 2: .*cycle"),
        ("Alpha\nBeta", "row 1: .*--no-header"),
        ("", "empty"),
        (DOCUMENT[:-30], r"line 1, column \d+: the JSON is cut off"),
        ('{"maps": [\n{"a": 1},\n{"a" 1}]}', "line 3, column 6: malformed JSON"),
        (DOCUMENT + DOCUMENT, "expected the end of the file"),
        (json.dumps(unit("a", children=[unit("b")])), "a single object"),
        (gzip.compress(DOCUMENT.encode())[:-12], "cut off"),
        (zipped(a_json=DOCUMENT)[:-12], "cut off"),
        (zipped(a_json=DOCUMENT, b_json="{"), "list.csv/b.json, line 1"),
        (zipped(mimetype="spreadsheet"), "save the sheet as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_refusal_names_the_place_and_the_cause(shared_app, content, message):
    with pytest.raises(GistError, match=message):
        run(shared_app, content)
    assert shared_app.items(UNITS) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_json_in_any_encoding(app, encoding):
    run(app, DOCUMENT.encode(encoding), name="export.json")
    assert shown(app, UNITS, "a", "comment") == "Côte – “x”"


def test_json_reads_the_same_wherever_the_buffer_ends(monkeypatch):
    objects = [{"n": -1.5e10, "t": 'é\\"\U0001f600' * 9, "v": [True, None, 10**12]}] * 4
    text = json.dumps({"count": 123456, "things": objects}, indent=1)
    for size in range(1, 90):
        monkeypatch.setattr(json_lists, "CHUNK", size)
        *records, _ = json_lists.read_json("file", io.StringIO(text))
        assert [record.data for record in records] == objects
        assert [record.place.line for record in records] == [4, 13, 22, 31]


def test_a_parent_may_be_given_by_a_name_that_only_one_unit_has(app):
    report = run(app, "Facility,Parent name,Code\nPost,Town,P\nTown,,T")
    assert "found by its name" in warnings(report)
    assert app.items(UNITS, "fields=level") == [2, 1]
