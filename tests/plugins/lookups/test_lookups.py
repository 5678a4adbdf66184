"""What the forms of DHIS2's apps look up."""

import sqlite3

import pytest

from gist.plugins.types.enums import PERIOD_TYPES
from tests.support import Client
from tests.world import HIDDEN, OPEN, SECRET, element, named, refs, world

CASES, SEXES, GIRLS, BOYS = "deCases0000", "comboSex000", "cocGirls000", "cocBoys0000"
PROGRAM, STAGE = "programCare", "stageVisit0"


@pytest.fixture(scope="module")
def admin(make_app):
    metadata, combo = world(), {"categoryCombo": {"id": SEXES}}
    metadata["dataElements"][0]["categoryCombo"] = {"id": "bjDvmb4bfuf"}
    metadata["dataElements"] += [element(CASES, "Cases", **combo)]
    metadata["dataSets"][0]["dataSetElements"] = [
        {"dataElement": {"id": id_}, **combo} for id_ in (OPEN, SECRET)
    ]
    in_program = {"program": {"id": PROGRAM}}
    stage_elements = [{"dataElement": {"id": id_}} for id_ in (OPEN, SECRET)]
    variable = {"programRuleVariableSourceType": "CALCULATED_VALUE", **in_program}
    metadata |= {
        "categories": [
            named("catDonor000", "Donor", dataDimensionType="ATTRIBUTE"),
            named("catHidden00", "Hush", dataDimensionType="ATTRIBUTE", sharing=HIDDEN),
        ],
        "categoryCombos": [named(SEXES, "Sex", dataDimensionType="DISAGGREGATION")],
        "categoryOptionCombos": [named(GIRLS, "Girls", **combo), named(BOYS, "Boys", **combo)],
        "organisationUnitLevels": [{"id": "levelRegion", "name": "Region", "level": 2}],
        "programs": [named(PROGRAM, "Care", programType="WITH_REGISTRATION")],
        "programStages": [
            named(STAGE, "Visit", programStageDataElements=stage_elements, **in_program)
        ],
        "programRuleVariables": [named("variableAge", "age in years", **variable)],
    }
    metadata["userRoles"][0]["authorities"] = ["F_OF_AN_APP"]
    client = make_app()
    client.load(metadata)
    return client


def get(client, path):
    return client.get(f"/api/42/{path}").json


def test_lists_of_what_gist_does_not_store_are_empty(ana):
    assert get(ana, "apps") == []
    assert get(ana, "icons?type=all&pageSize=143") == {
        "pager": {"page": 1, "pageSize": 143, "total": 0, "pageCount": 0},
        "icons": [],
    }
    ana.get("/api/icons/star", status=404)
    assert get(ana, "schemas/icon?fields=plural,authorities") == {
        "plural": "icons",
        "authorities": [],
    }
    ana.as_user(None).get("/api/apps", status=401)


@pytest.mark.parametrize(
    ("schema", "name", "member"),
    [
        ("expression", "expression", "required"),
        ("reportingRate", "metric", "constants"),
        ("predictor", "organisationUnitDescendants", "constants"),
        ("optionGroupSet", "shortName", "max"),
        ("validationRule", "shortName", "max"),
    ],
)
def test_schemas_have_what_forms_are_built_from(ana, schema, name, member):
    properties = {p["fieldName"]: p for p in get(ana, f"schemas/{schema}")["properties"]}
    assert properties[name][member]


def test_period_types_and_widgets(ana):
    monthly = {"name": "Monthly", "isoDuration": "P1M", "isoFormat": "yyyyMM", "frequencyOrder": 30}
    assert monthly in get(ana, "periodTypes")["periodTypes"]
    assert get(ana, "periodTypes?fields=name")["periodTypes"][0] == {"name": "Daily"}
    offered = {each["name"] for each in get(ana, "periodTypes")["periodTypes"]}
    assert offered <= set(PERIOD_TYPES)
    options = get(ana, "staticConfiguration/renderingOptions")
    first = next(each for each in options if each.get("valueType") == "BOOLEAN")
    assert first["clazz"].endswith(".ProgramStageDataElement")
    assert "TOGGLE" in first["renderingTypes"]


def test_locales_are_named_in_the_callers_language(admin, ana):
    for client, name in ((admin, "Portuguese (Brazil)"), (ana, "portugais (Brésil)")):
        found = get(client, "locales/ui")
        assert {"locale": "pt_BR", "name": "português (Brasil)", "displayName": name} in found
        names = [each["displayName"].casefold() for each in found]
        assert names == sorted(names)
    assert get(ana, "locales/languages")["de"] == "allemand"
    assert get(admin, "locales/countries")["SL"] == "Sierra Leone"


def test_the_locales_of_translations_are_offered(admin):
    texts = [{"property": "NAME", "locale": code, "value": "x"} for code in ("en_FK", "sw", "?")]
    admin.load({"indicatorTypes": [{"id": "typePercent", "name": "%", "translations": texts}]})
    codes = [each["locale"] for each in get(admin, "locales/db")]
    assert {"en_FK", "sw", "?", "fr"} <= set(codes) and len(codes) == len(set(codes))
    assert len({each["id"] for each in get(admin, "locales/dbLocales")}) == len(codes)


def test_levels_are_made_up_where_none_is_stored(ana):
    assert get(ana, "filledOrganisationUnitLevels?fields=displayName") == [
        {"displayName": name} for name in ("Level 1", "Region", "Level 3")
    ]
    assert [each["level"] for each in get(ana, "filledOrganisationUnitLevels")] == [1, 2, 3]


def test_authorities(admin):
    names = {each["id"]: each["name"] for each in get(admin, "authorities")["systemAuthorities"]}
    assert names["F_DATAELEMENT_PUBLIC_ADD"] == "Add/Update Public Data Element"
    assert {"ALL", "F_USER_VIEW", "F_OF_AN_APP", "F_PROGRAM_RULE_MANAGEMENT"} <= names.keys()
    assert list(names.values()) == sorted(names.values(), key=str.lower)


@pytest.mark.parametrize(("name", "answer"), [("bo", "error"), ("", "error"), ("b", "success")])
def test_whether_a_username_is_free(ana, name, answer):
    assert get(ana, f"account/username?username={name}")["response"] == answer


def test_dimension_constraints(ana):
    assert get(ana, "dimensions/constraints?fields=name,dimensionType&paging=false") == {
        "dimensions": [{"name": "Donor", "dimensionType": "CATEGORY"}]
    }


def test_operands(admin, ana):
    def names(client, query):
        found = get(client, f"dataElementOperands?order=displayName&{query}")["dataElementOperands"]
        return {each["displayName"]: each["id"] for each in found}

    cases = {"Cases Boys": f"{CASES}.{BOYS}", "Cases Girls": f"{CASES}.{GIRLS}"}
    assert names(ana, "").items() >= {**cases, "Open": OPEN}.items()
    assert names(ana, "totals=true&filter=displayName:ilike:cas") == {"Cases": CASES, **cases}
    assert list(names(ana, "dataSet=setMonthly0&paging=false")) == ["Open Boys", "Open Girls"]
    assert len(names(admin, "dataSet=setMonthly0")) == 4
    query = "fields=dataElement[name],categoryOptionCombo&filter=dataElement.name:eq:Cases"
    page = get(ana, f"dataElementOperands?{query}&pageSize=1")
    assert page["pager"]["total"] == 2
    assert page["dataElementOperands"] == [
        {"dataElement": {"name": "Cases"}, "categoryOptionCombo": {"id": BOYS}}
    ]


def test_the_data_elements_of_a_program(ana):
    query = "programDataElements?fields=displayName,dataElement&program="
    assert get(ana, query + PROGRAM)["programDataElements"] == [
        {"displayName": "Care Open", "dataElement": refs(OPEN)[0]}
    ]
    assert get(ana, query + "programNone")["programDataElements"] == []


def describe(client, text, path="indicators/expression"):
    url = f"/api/42/{path}/description?programId={PROGRAM}"
    return client.post(url, text.encode(), content_type="text/plain").json


@pytest.mark.parametrize(
    ("path", "text", "words"),
    [
        ("indicators/expression", f"#{{{CASES}.{BOYS}}} / #{{{OPEN}}}", "Cases Boys / Open"),
        ("indicators/expression", "-R{setMonthly0.REPORTING_RATE}", "-Monthly Reporting rate"),
        ("predictors/skipTest", f"#{{{OPEN}.*}}.periodOffset(-1) > 1", "Open.periodOffset(-1) > 1"),
        ("validationRules/expression", "if(true, '#{é}', [days])", "if(true, '#{é}', [days])"),
        ("programIndicators/filter", f"#{{{STAGE}.{OPEN}}} == 1", "Visit Open == 1"),
        ("programRules/condition", "!d2:hasValue(#{age in years})", "!d2:hasValue(age in years)"),
        ("programRuleActions/data/expression", "V{current_date}", "Current date"),
    ],
)
def test_an_expression_in_words(ana, path, text, words):
    answer = describe(ana, text, path)
    assert (answer["status"], answer["description"]) == ("OK", words)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1 +",
        "(1",
        "1)",
        "1 2",
        "(1, 2)",
        "()",
        "cases",
        "sqr(2)",
        "1 ? 2",
        "'a",
        "#{\0}",
        "X{a}",
    ],
)
def test_a_bad_expression_is_told_with_status_200(ana, text):
    answer = describe(ana, text)
    assert answer["status"] == "ERROR" and "description" not in answer


def test_an_expression_tells_nothing_of_a_hidden_object(admin, ana):
    assert describe(admin, f"#{{{SECRET}}}")["description"] == "Secret"
    hidden, absent = (describe(ana, f"#{{{id_}}}")["message"] for id_ in (SECRET, "deNothing00"))
    assert hidden == absent.replace("deNothing00", SECRET)
    assert describe(ana, "#{height}", "programRules/condition")["status"] == "ERROR"


def test_an_expression_may_come_as_json(ana):
    assert ana.post_json("/api/predictors/expression/description", "1 + 1").json["status"] == "OK"


def test_a_reflected_table_keeps_its_name_and_its_ids(tmp_path):
    with sqlite3.connect(tmp_path / "own.db") as own:
        own.execute("CREATE TABLE apps (id TEXT PRIMARY KEY, description TEXT)")
        own.execute("INSERT INTO apps VALUES ('filter', 'Sieves')")
    own.close()
    settings = {"gist.reflect.url": f"sqlite:///{tmp_path}/own.db"}
    client = Client.start(f"sqlite:///{tmp_path}/gist.db", settings)
    assert client.get("/api/apps?fields=id").json["apps"] == refs("filter")
    assert client.get("/api/apps/filter/description").json == {"description": "Sieves"}
    client.service.database.close()


def test_a_rule_of_no_program_is_checked_too(admin):
    url = "/api/programRules/condition/description"
    assert admin.post(url, "1 < 2", content_type="text/plain").json["status"] == "OK"
