import pytest

from tests.world import ASH, BEDS, NORTH, OPEN, ROOT, SHARED


@pytest.mark.parametrize(
    ("path", "field", "expected"),
    [
        (f"organisationUnits/{NORTH}", "children::size", 3),
        (f"organisationUnits/{ASH}", "children@is-empty", True),
        (f"organisationUnits/{ASH}", "children~isNotEmpty", False),
        (f"organisationUnits/{ASH}", "children::ids", None),
        (f"organisationUnits/{NORTH}", f"children::member({ASH})", True),
        (f"organisationUnits/{NORTH}", f"children::notMember({ROOT})", True),
        (f"organisationUnits/{NORTH}", "children::pluck(code)", ["A_1"]),
        (f"organisationUnits/{ROOT}", "children::pluck(level)", [{"level": 2}] * 2),
        (f"organisationUnits/{NORTH}", "parent::idObjects", {"id": ROOT}),
        (f"organisationUnits/{NORTH}", "parent::pluck(level)", 1),
        (f"organisationUnits/{NORTH}", "parent::pluck(code,parent)", {"code": "R", "parent": None}),
        (f"organisationUnits/{ROOT}", "parent::pluck(code,name)", None),
        (f"organisationUnits/{NORTH}", "name::size::sparkle", "North"),
        (f"organisationUnits/{NORTH}", "leaf~from(name)", False),
        (f"dataElements/{SHARED}", "aggregationLevels::pluck", [2, 1]),
        (f"dataElements/{OPEN}", "aggregationLevels::isEmpty", True),
        ("optionSets/setSizes000", "options::ids", ["optSmall000", "optLarge000"]),
        ("dataSets/setMonthly0", "dataSetElements::ids", 2),
    ],
)
def test_transformer(admin, path, field, expected):
    assert admin.gist(path, f"fields={field}&references=false") == expected


@pytest.mark.parametrize(
    "field",
    [
        "children::member",
        "name::rename",
        "children::pluck(href)",
        "children::pluck(children)",
        "children::pluck(nme)",
        "name~from(code)",
        "leaf~from",
    ],
)
def test_a_bad_transformer_is_quoted(admin, field):
    assert field in admin.gist("organisationUnits", f"fields={field}", status=400)["message"]


def test_an_attribute_is_nothing_to_derive_from(admin):
    assert BEDS in admin.gist("users", f"fields=name::from({BEDS})", status=400)["message"]
