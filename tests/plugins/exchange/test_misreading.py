"""Tables that could be taken for something else."""

import pytest

from gist import GistError
from tests.plugins.exchange.helpers import UNITS, changes, run, tree


@pytest.mark.parametrize(
    "text",
    [
        "Name,District,Phone,Position\nAma,Lake,1,Nurse",
        "Name,District,Phone\nAma,Lake,1",
        "Name,Facility,District,Sex\nAma,Bay Clinic,Lake,F",
        "Name,Region,District,Amount\nSeeds,North,Lake,3",
    ],
)
def test_a_level_column_does_not_make_a_list_of_units(shared_app, text):
    with pytest.raises(GistError, match="nothing shows"):
        run(shared_app, text)


def test_a_mirror_that_matches_hardly_anything_stops(app):
    head = "District,Facility\n"
    run(app, head + "\n".join(f"Lake,Post {number}" for number in range(11)))
    for row, message in (("Lake,Ama", "delete them all"), ("Lake,Post 1", "only 1 of 11")):
        with pytest.raises(GistError, match=f"{message}.*--class-key"):
            run(app, head + row, mirror=True)
    run(app, head + "Lake,Post 1", mirror=True, options={"class_key": "ORGANISATION_UNIT"})
    assert sorted(tree(app)) == ["Lake", "Lake/Post 1"]


def test_districts_do_not_silently_become_the_rows(shared_app):
    with pytest.raises(GistError, match=r"Kituo=name.*--levels 'Region,District'"):
        run(shared_app, "Region,District,Kituo\nNorth,Lake,Hilltop\nNorth,Coast,Harbour")


@pytest.mark.parametrize(
    ("other", "options"),
    [
        ("Code,District,Facility\n1,Coast,Y\n2,Coast,Z", {}),
        ("Code,Name\n1,Y", {"root": "Coast"}),
        ("Code,Name,Parent\nC,Coast,\n1,Y,C", {}),
    ],
)
def test_one_code_takes_no_unit_from_another_root(app, other, options):
    run(app, "Code,District,Facility\n1,Lake,A")
    before = tree(app)["Lake/A"]
    with pytest.raises(GistError, match=r"'1' belongs to .*'A', under another root.*Code=code"):
        run(app, other, options=options)
    run(app, other, options={**options, "columns": {"Code": "code"}})
    assert tree(app)["Coast/Y"] == before


@pytest.mark.parametrize(
    ("text", "path"),
    [
        ("Region,District,Kituo\nNorth,Lake,Bay Clinic", "North/Lake/Bay Clinic"),
        ("Region,District,Population\nNorth,Lake,1200", "North/Lake"),
        ("Region,Facility\nN,A\nN,B\nS,C", "N/A"),
        ("Zone,Facility\nN,A\nN,B\nY,C", "A"),
        ("UF,Município,Razão Social,Nome Fantasia\nSP,Santos,Ltda,Sol", "SP/Santos/Sol"),
        ("Nombre de la entidad,Municipio,Nombre de la unidad\nSonora,Naco,Sol", "Sonora/Naco/Sol"),
        ("name,id,parent_location_id,parent_location_name\nBay,1,9,Lake", "Lake/Bay"),
        ("name,id,parent_location_id\nBay,1,9\nLake,9,", "Lake/Bay"),
        ("name,parent_location_name\nBay,Lake\nLake,", "Lake/Bay"),
        ("name|code\nBéré|1".encode("cp1252"), "Béré"),
        ("Имя,name\nx,Bay".encode("utf-16-be"), "Bay"),
    ],
)
def test_what_the_columns_hold(app, text, path):
    options = {"class_key": "ORGANISATION_UNIT"} if isinstance(text, bytes) else {}
    run(app, text, options=options)
    assert path in tree(app)
    assert changes(run(app, text, options=options)) == 0


def test_x_and_y_are_a_position_only_in_degrees(app):
    run(app, "Facility,X,Y\nA,-11.5,8.5", "Facility,point_x,point_y\nB,8.5,120.5")
    run(app, "Facility,X,Y\nC,500100.5,930200.5")
    items = app.items(UNITS, "fields=name,geometry&order=name")
    points = [each.get("geometry", {}).get("coordinates") for each in items]
    assert points == [[-11.5, 8.5], [120.5, 8.5], None]


def test_spanish_dates_in_utf_16_without_a_mark(app):
    text = "name,opened\nA,1º de setiembre del 2020\nB,25/01/2020 3:00 p. m.\nC,00000"
    run(app, text.encode("utf-16-le"), options={"encoding": "utf-16"}, skip_refused=True)
    assert app.items(UNITS, "fields=openingDate&order=name") == [
        "2020-09-01T00:00:00.000",
        "2020-01-25T15:00:00.000",
    ]


def test_an_impossible_date_proves_no_order(shared_app):
    with pytest.raises(GistError, match="--date-order"):
        run(shared_app, "name,opened\nA,45/01/2020\nB,03/04/2020", skip_refused=True)
