"""`/api/schemas`."""

import pytest


def properties(client, name):
    return {
        prop["fieldName"]: prop for prop in client.get(f"/api/schemas/{name}").json["properties"]
    }


def test_every_type_is_listed(ana):
    schemas = {schema["plural"]: schema for schema in ana.get("/api/schemas").json["schemas"]}
    assert set(ana.service.types) < set(schemas)
    assert schemas["dataSetElements"]["embeddedObject"]
    assert schemas["organisationenhed"]["gist"]["loraService"] == "organisation"
    for schema in schemas.values():
        for prop in schema["properties"]:
            assert prop["gist"].get("target", "users") in schemas


def test_fields_choose_the_members(ana):
    fields = "singular,displayName,shareable,dataShareable,translatable,authorities[type],nothing"
    assert {
        "singular": "dataSet",
        "displayName": "Data Set",
        "shareable": True,
        "dataShareable": True,
        "translatable": True,
        "authorities": [{"type": "CREATE_PUBLIC"}, {"type": "CREATE_PRIVATE"}, {"type": "DELETE"}],
    } in ana.get("/api/42/schemas", {"fields": fields}).json["schemas"]


def test_properties(ana):
    unit = properties(ana, "organisationUnit")
    parent, children = unit["parent"], unit["children"]
    assert (
        parent["klass"]
        == children["itemKlass"]
        == ana.get("/api/schemas/organisationUnits").json["klass"]
    )
    assert (parent["propertyType"], parent["owner"], parent["collection"]) == (
        "REFERENCE",
        True,
        False,
    )
    assert (children["propertyType"], children["owner"]) == ("COLLECTION", False)
    assert (unit["openingDate"]["required"], unit["comment"]["required"]) == (True, False)
    assert (unit["name"]["gist"]["sortable"], unit["href"]["gist"]["operators"]) == (True, [])
    assert properties(ana, "dataElement")["domainType"]["constants"] == ["AGGREGATE", "TRACKER"]


def test_what_can_be_read_depends_on_the_caller(ana, bo):
    hidden, shown = (properties(client, "user")["email"]["gist"] for client in (ana, bo))
    assert (hidden["readable"], hidden["sortable"], hidden["operators"]) == (False, False, [])
    assert shown["readable"] and "ilike" in shown["operators"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("id", "x"),
        ("zeroIsSignificant", "true"),
        ("valueType", "TEXT"),
        ("created", "2020"),
        ("sharing", "x"),
        ("aggregationLevels", "1"),
        ("optionSet", "x"),
        ("dataElementGroups", "1"),
        ("dataSetElements", "1"),
    ],
)
def test_each_operator_that_is_offered_works(admin, name, value):
    listed = admin.get("/api/schemas?fields=name").json["gist"]["operators"]
    counts = {operator["name"]: operator["values"] for operator in listed}
    offered = properties(admin, "dataElement")[name]["gist"]["operators"]
    assert offered
    for operator in offered:
        given = "" if counts[operator] == 0 or operator.startswith("can") else f":{value}"
        given = ":r_" if operator == "canAccess" else given
        admin.gist("dataElements", f"fields=id&filter={name}:{operator}{given}", status=200)


def test_refusals(admin):
    assert "`dataElement`" in admin.get("/api/schemas/dataElemnt", status=404).json["message"]
    admin.as_user(None).get("/api/schemas", status=401)


def test_what_an_edit_must_respect(admin):
    schema = admin.get("/api/schemas/programRule").json
    assert schema["authorities"][0] == {
        "type": "CREATE",
        "authorities": ["F_PROGRAM_RULE_ADD", "F_PROGRAM_RULE_MANAGEMENT"],
    }
    rule, element = properties(admin, "programRule"), properties(admin, "dataElement")

    def told(prop, names):
        return [prop[name] for name in names.split()]

    assert told(element["shortName"], "required unique writable sortable") == [True] * 4
    assert told(element["shortName"], "length min max") == [50, 1, 50]
    assert told(rule["name"], "unique length") == [False, 230]
    assert told(rule["id"], "required unique") == [False, True]
    assert told(rule["displayName"], "writable sortable") == [False, True]
    assert told(rule["program"], "required sortable") == [True, False]
    assert rule["program"]["href"] == "http://localhost/api/schemas/program"
    assert told(rule["programRuleActions"], "owner collectionName") == [True, "programRuleActions"]
    periods = properties(admin, "dataSet")["dataInputPeriods"]
    assert told(periods, "propertyType collection owner") == ["COLLECTION", True, True]
