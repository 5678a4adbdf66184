"""Workbooks, GeoJSON and DHIS2's other CSV formats."""

import io
import json
import zipfile

import pytest

from gist import GistError
from tests.plugins.exchange.helpers import (
    UNITS,
    changes,
    element,
    export,
    exported,
    named,
    ref,
    run,
    shown,
    tree,
    uid,
    unit,
    warnings,
)

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def xlsx(sheets, merged=""):
    """Each sheet has its cells by address. A tuple is a number that is shown as a date."""

    def cell(address, value):
        if isinstance(value, str):
            return f'<c r="{address}" t="inlineStr"><is><t>{value}</t></is></c>'
        style, number = ("1", value[0]) if isinstance(value, tuple) else ("0", value)
        return f'<c r="{address}" s="{style}"><v>{number}</v></c>'

    members = {"[Content_Types].xml": "<Types/>"}
    listed = related = ""
    for at, (name, cells) in enumerate(sheets.items(), 1):
        data = "".join(f"<row>{cell(*each)}</row>" for each in cells.items())
        merges = merged and f'<mergeCells><mergeCell ref="{merged}"/></mergeCells>'
        sheet = f'<worksheet xmlns="{MAIN}"><sheetData>{data}</sheetData>{merges}</worksheet>'
        members[f"xl/worksheets/{at}.xml"] = sheet
        listed += f'<sheet name="{name}" sheetId="{at}" r:id="r{at}"/>'
        related += (
            f'<Relationship Id="r{at}" Type="{RELATION}/worksheet" Target="worksheets/{at}.xml"/>'
        )
    listed = f"<sheets>{listed}</sheets>"
    styles = '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
    book = f'<Relationship Id="r" Type="{RELATION}/officeDocument" Target="xl/workbook.xml"/>'
    return zipped(
        members
        | {
            "_rels/.rels": f"<Relationships>{book}</Relationships>",
            "xl/workbook.xml": f'<workbook xmlns:r="{RELATION}">{listed}</workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{related}</Relationships>",
            "xl/styles.xml": f"<styleSheet>{styles}</styleSheet>",
        }
    )


def layer(*features, **more):
    listed = [{"type": "Feature", "geometry": SQUARE, "properties": each} for each in features]
    return json.dumps({"features": listed, "type": "FeatureCollection", **more})


def test_a_workbook_as_a_ministry_keeps_it(app):
    cells = {"B2": "Facilities, 2020", "B4": "District", "C4": "Name", "D4": "Code", "E4": "Opened"}
    cells |= {"B5": "Lake", "C5": "Post", "D5": 101, "E5": (43894,), "C6": "Bay", "D6": 102}
    cells |= {"B7": "Coast", "C7": "Dune", "D7": 103}
    book = xlsx({"Read me": {"A1": "Ask us"}, "List": cells}, merged="B5:B6")
    assert "a sheet is not read" in warnings(run(app, book))
    assert sorted(tree(app)) == ["Coast", "Coast/Dune", "Lake", "Lake/Bay", "Lake/Post"]
    assert app.items(UNITS, "fields=code,openingDate&filter=name:eq:Post") == [
        {"code": "101", "openingDate": "2020-03-04T00:00:00.000"}
    ]


def test_merged_cells_in_ods(app):
    def cell(text, more=""):
        start = f'<table:table-cell office:value-type="string" {more}>'
        return f"{start}<text:p>{text}</text:p></table:table-cell>"

    rows = [
        cell("District") + cell("Facility"),
        cell("Lake", 'table:number-rows-spanned="2"') + cell("A"),
        "<table:covered-table-cell/>" + cell("B"),
        cell("Coast") + cell("C"),
    ]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="S">{table}</table:table>',
    }
    run(app, zipped(members))
    assert sorted(tree(app)) == ["Coast", "Coast/C", "Lake", "Lake/A", "Lake/B"]


def test_a_sheet_is_named_and_a_workbook_is_bounded(app):
    book = xlsx({name: {"A1": "name", "A2": name} for name in ("One", "Two")})
    with pytest.raises(GistError, match=r"--sheet .* 'One', 'Two'"):
        run(app, book)
    with pytest.raises(GistError, match="more than the limit"):
        run(app, book, options={"size_limit": 100})
    with pytest.raises(GistError, match="too many cells"):
        run(app, xlsx({"Far": {"A1": "name", "XFD6000": "x"}}))
    run(app, book, options={"sheets": ["two"]})
    assert [*tree(app)] == ["Two"]


def test_features_find_their_units(app):
    twins = [{**unit(name, parent), "name": "Twin"} for name, parent in ("xa", "yb")]
    run(app, {UNITS: [unit("a"), unit("b", code="B"), unit("c"), *twins]})
    before = exported(app, UNITS, "b")
    features = layer(
        ref("a"), {"code": "B", "name": "Other"}, {"NAME_1": "a", "NAME_2": "TWIN"},
        {"name": "Twin"}, {"shapeName": "New", "area": 5}, {"area": 6},
    )  # fmt: skip
    report = run(app, features, mirror=True)
    assert "3 matched, 1 new, 2 left out" in report.notes[0]
    assert app.items(UNITS, "fields=name&filter=geometry:!null") == ["a", "b", "Twin", "New"]
    after = exported(app, UNITS, "b")
    assert after == before | {"geometry": SQUARE, "lastUpdated": after["lastUpdated"]}
    assert changes(run(app, features)) == 0
    run(app, layer({"name": "a", "label": "c"}), options={"match": "label=name"})
    assert shown(app, UNITS, "c", "geometry") == SQUARE


def test_a_list_and_its_outlines_in_one_import(app):
    outlines = layer({"District": "Lake"}, {"District": "New"})
    run(app, "District,Facility,Type\nLake,Post,Clinic", outlines, options={"groups": ["Type"]})
    assert app.items(UNITS, "fields=name&filter=geometry:!null") == ["Lake", "New"]


def test_a_feature_without_a_code_clears_none(app):
    run(app, {UNITS: [unit("a", code="A")]})
    run(app, layer({"name": "a"}), options={"match": "id"})
    assert shown(app, UNITS, "a", "code") == "A"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (layer({"name": "a"}, crs={"properties": {"name": "EPSG:32630"}}), "projected.*32630"),
        (layer({"name": "a"}).replace("[1, 1]", "[500000, 900000]"), "feature 1.*projected"),
        ("name,uid,code,shortname\nMale,,MALE,", "--class-key"),
        ("name,price\nTea,3", "--class-key"),
        ("Colour,,COLOUR,Blue,,BLUE", "--class-key"),
        ("dataelement,period,orgunit,value\na,2020,b,3", "--class-key"),
        ("District,Facility,Period,Cases\nLake,Post,2020,3", "--class-key"),
        (f"{uid('g')},{uid('a')}", "--class-key"),
        (f"groupUID,orgUnitUID\n{uid('g')},{uid('a')}", "row 2: the group .* is not found"),
        ("name,code\n서울병원,A".encode("cp949"), "--encoding"),
        ("name,code\n東京病院,A".encode("shift_jis"), "--encoding"),
        ("name,code\n北京医院,A".encode("gbk"), "--encoding"),
        ("name,code\n台北醫院,A".encode("big5"), "--encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_refused_by_name(shared_app, content, message):
    with pytest.raises(GistError, match=message):
        run(shared_app, content)


@pytest.mark.parametrize(
    ("key", "text", "type_name", "expected"),
    [
        (None, "Name,UID,Code,Value type,Zero is significant\nA,,,,TRUE", "dataElements",
         {"valueType": "INTEGER", "zeroIsSignificant": True, "shortName": "A"}),
        ("DATA_ELEMENT", "a,b,c,d,e\nA,,C,S,D", "dataElements", {"shortName": "S", "code": "C"}),
        ("DATA_ELEMENT_GROUP", "name\nA", "dataElementGroups", {}),
        ("CATEGORY_OPTION", "name,uid,code,shortname\nA,,C", "categoryOptions", {"code": "C"}),
        ("ORGANISATION_UNIT_GROUP", "name,uid\nA,", "organisationUnitGroups", {}),
        ("ORGANISATION_UNIT", "name,uid,code,parent\nA,,C,", UNITS, {"level": 1}),
        (None, "name,uid,code,description,dataDimensionType,dataDimension\nA,,,,ATTRIBUTE,",
         "categories", {"dataDimensionType": "ATTRIBUTE", "dataDimension": False}),
        (None, "name,uid,code,dataDimensionType,skipTotal\nA,,,,true", "categoryCombos",
         {"skipTotal": True}),
        (None, "name,uid,code,short name,data dimension type\nA,,,,", "categoryOptionGroups",
         {"dataDimensionType": "DISAGGREGATION"}),
        ("VALIDATION_RULE", "h\nA,,,,,HIGH,,less_than,,1,One,,2,Two,", "validationRules",
         {"importance": "HIGH", "operator": "less_than", "periodType": "Monthly"}),
        (None, f"Name,UID,denominator,numerator,indicatorType\nA,,1,2,{uid('t')}", "indicators",
         {"numerator": "2", "indicatorType": ref("t")}),
        (None, "optionGroupName,optionGroupUid,optionGroupCode,optionGroupShortName,optionSetUid,"
         f"optionUid,optionCode\nA,,,S,{uid('s')},,O", "optionGroups", {"options": [ref("o")]}),
        (None, f"name,uid,code,description,datadimension,optionsetuid\nA,,,D,,{uid('s')}",
         "optionGroupSets", {"description": "D", "optionSet": ref("s")}),
    ],
)  # fmt: skip
def test_a_class_key_or_headings_say_what_a_table_holds(app, key, text, type_name, expected):
    option = named("o", code="O", optionSet=ref("s"))
    given = {"optionSets": [named("s", valueType="TEXT")], "options": [option]}
    run(app, given | {"indicatorTypes": [named("t", factor=1)]})
    if key:
        app.post(f"/api/metadata?classKey={key}", text, content_type="application/csv")
    else:
        run(app, text, lenient=False)
    (made,) = [each for each in export(app)[type_name] if each["name"] == "A"]
    assert {name: made[name] for name in expected} == expected
    assert changes(run(app, text, options={"class_key": key, "header": True})) == 0


def test_options_and_members_are_added_to_those_that_are_there(app):
    group = named("g", dataElements=[ref("a")])
    run(app, {"dataElements": [element("a"), element("b")], "dataElementGroups": [group]})
    run(app, f"Group UID,Data element UID\n{uid('g')},{uid('b')}")
    assert exported(app, "dataElementGroups", "g")["dataElements"] == [ref("a"), ref("b")]
    headings = "OptionSetName,OptionSetUID,OptionSetCode,OptionName,OptionUID,OptionCode"
    run(app, f"{headings}\nColour,,,Red,,R\nSize,,,Roomy,,R\nColour,,,Blue,,B")
    run(app, f"{headings}\nColour,,,Amber,,A\nColour,,,Crimson,,R")
    assert app.items("optionSets", "fields=options::pluck(name)&references=false") == [
        ["Crimson", "Blue", "Amber"],
        ["Roomy"],
    ]
    run(app, f"UID,Class name,Locale,Property,Value\n{uid('a')},DataElement,fr,name,Un")
    assert shown(app, "dataElements", "a", "name&locale=fr") == "Un"


def test_a_mirror_of_bare_names_that_are_no_units_is_refused(app):
    run(app, {UNITS: [unit("a"), unit("b")]})
    for text in ("name,uid,code\nMale,,M", f"name,uid\nMale,{uid('m')}", f"Male,{uid('m')},M"):
        with pytest.raises(GistError, match="would delete them all"):
            run(app, text, mirror=True)
    run(app, f"name,uid\na,{uid('a')}", mirror=True)
    assert [*tree(app)] == ["a"]


def test_a_file_over_http(app):
    address, text = (
        "/api/metadata/file?groups=Type",
        "District,Facility,Type\nLake,Post,Clinic\n,,x",
    )
    assert app.post(f"{address}&dryRun=true", text).json["refused"] == 1
    app.post(address, text, status=409)
    assert "classKey" in app.post("/api/metadata", text, content_type="text/csv", status=400).text
    assert tree(app) == {}
    assert app.post(f"{address}&skipBadRows=true", text).json["skipped"] == 1
    assert sorted(tree(app)) == ["Lake", "Lake/Post"]


def test_a_row_with_a_cell_too_many_can_be_skipped_in_any_format(app):
    text = "name,uid,code,shortname\nMale,,M,\nOther, unknown,,O,Other"
    report = run(app, text, options={"class_key": "CATEGORY_OPTION"}, skip_refused=True)
    assert [each.place.line for each in report.left_out] == [3]
    assert report.counts["categoryOptions"].created == 1
