import pytest

from tests.world import ASH, BEDS, ELM, NOTE, OAK, STAFFED


def test_a_field_is_typed_unless_it_is_plucked(ana):
    fields = f"{BEDS},{STAFFED},{BEDS}::pluck~rename(text),{NOTE},unloaded000"
    item = ana.gist(f"organisationUnits/{ASH}", f"fields={fields}")
    assert item == {BEDS: 12, STAFFED: True, "text": "12"}


@pytest.mark.parametrize(
    ("entry", "ids"),
    [
        (f"{BEDS}:eq:9", [ELM]),
        (f"{BEDS}:lt:9", [ASH]),
        (f"{BEDS}:!eq:9", [ASH]),
        (f"{BEDS}:null,level:eq:3", [OAK]),
        (f"{NOTE}:eq:{'x' * 5000}", [OAK]),
        (f"{NOTE}:eq:{'x' * 4999}", []),
        ("attributeValues.attribute.name:eq:Note", [OAK]),
        ("attributeValues.attribute.name:eq:Staffed", []),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_filter_compares_text(ana, entry, ids):
    assert ana.items("organisationUnits", f"fields=id&order=id&filter={entry}") == ids


@pytest.mark.parametrize("query", [f"order={BEDS}", f"fields=parent.{BEDS}"])
def test_where_an_attribute_cannot_be_used(ana, query):
    assert BEDS in ana.gist("organisationUnits", query, status=400)["message"]
