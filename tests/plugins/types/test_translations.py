import pytest

from tests.world import ASH, NORTH, ROOT, names_in


@pytest.mark.parametrize(
    ("locale", "name"),
    [("fr", "Nord"), ("FR-ca", "Nord"), ("pt_BR", "Norte"), ("pt_AO", "Norte"), ("de", "North")],
)
def test_fallbacks(admin, locale, name):
    assert admin.gist(f"organisationUnits/{NORTH}/name", f"locale={locale}") == name


def test_the_users_locale_reaches_nested_and_plucked_values(ana):
    assert ana.gist(f"organisationUnits/{ASH}", "fields=parent.name") == "Nord"
    query = "fields=children::pluck(name)&references=false"
    assert sorted(ana.gist(f"organisationUnits/{ROOT}", query)) == ["Nord", "Söder"]


def test_display_fields_are_always_translated(ana):
    item = ana.gist(f"organisationUnits/{NORTH}", "fields=name,displayName&translate=false")
    assert item == {"name": "North", "displayName": "Nord"}


def test_filters_see_stored_values(ana):
    assert ana.items("organisationUnits", "fields=name&filter=name:eq:North") == ["Nord"]


def test_legends_are_translated_as_last_imported(make_app):
    admin = make_app()
    for translations, shown in [({"fr": "Bas"}, "Bas"), ({"de": "Tief"}, "Low")]:
        legend = {"id": "legendLow00", "name": "Low", "startValue": 0, "endValue": 1}
        legend["translations"] = names_in(**translations)
        admin.load({"legendSets": [{"id": "legendsRisk", "name": "Risk", "legends": [legend]}]})
        for when in ("", "&asOf=now"):
            query = f"fields=displayName&locale=fr{when}"
            assert admin.items("legendSets/legendsRisk/legends", query) == [shown]
