import csv
import io

import pytest

from gist.render.csv import lines
from tests.world import BEDS, NORTH, OAK, SOUTH


def test_output_names_and_cells(admin):
    fields = f"name~rename(unit),parent.name,children::ids,geometry,closedDate,{BEDS}"
    response = admin.get(
        f"/api/organisationUnits/gist.csv?fields={fields}&filter=id:in:[{NORTH},{SOUTH}]&order=name"
    )
    assert response.content_type == "text/csv"
    assert response.text.splitlines() == [
        f"unit,parent.name,children,geometry,closedDate,{BEDS}",
        "North,Realm,(3 elements),,,",
        'Söder,Realm,,"{""type"":""Point"",""coordinates"":[1.5,2]}",,',
    ]


def test_a_formula_is_neutralised_unless_asked_not_to(admin):
    url = f"/api/organisationUnits/{OAK}/gist?fields=name,level~rename(-1%2B1)"
    headers = {"Accept": "text/csv"}
    assert admin.get(url, headers=headers).text == 'name,\'-1+1\r\n"\'=oak, ""old""",3\r\n'
    as_stored = admin.get(url + "&escapeFormulas=false", headers=headers).text
    assert as_stored == 'name,-1+1\r\n"=oak, ""old""",3\r\n'


def test_json_wins_where_it_is_preferred(admin):
    response = admin.get("/api/users/gist", headers={"Accept": "application/json, text/csv;q=0.5"})
    assert response.content_type == "application/json"


def test_a_lone_null_is_an_empty_line(admin):
    url = f"/api/organisationUnits/gist.csv?fields=code&filter=id:in:[{NORTH},{SOUTH}]&order=name"
    assert admin.get(url).text == "code\r\n12\r\n\r\n"


@pytest.mark.parametrize("marks", ["", ",", '"', "\r", "\n", ',"\n'])
def test_only_the_cells_that_need_quotes_have_them(marks):
    rows = [(f"a{mark}b", "c") for mark in ("", *marks)]
    csv.writer(expected := io.StringIO()).writerows(rows)
    assert lines(zip(*rows, strict=True), escape_formulas=True).decode() == expected.getvalue()
