import pytest

from gist import GistError, Guard, model_type
from gist.testing import check_type, make_app
from tests.schema import zoo
from tests.schema.zoo import ADA, BEN, CHIP, CY

ALONE = {"gist.disabled": "plugins.*"}


@pytest.fixture(scope="module")
def app(new_database):
    with make_app(*zoo.TYPES, database=new_database(), settings=ALONE) as app:
        app.add(*zoo.inhabitants())
        yield app


@pytest.mark.parametrize("name", ["keepers", "pens", "animals", "birds", "badges", "visits"])
def test_each_model_keeps_the_contract(app, name):
    check_type(app, name)


def test_every_column_type_is_shown_alike_on_both_databases(app):
    assert app.gist("animals/1", references=False) == {
        "id": 1,
        "number": 1,
        "sort": "animal",
        "name": "LEO",
        "diet": "meat",
        "price": 1999.9,
        "weight": 190.1,
        "born": "2019-05-06T00:00:00.000",
        "seen": "2024-01-02T03:04:05.678",
        "registered": "2020-01-02T03:04:05.000",
        "fed_at": "12:30:00",
        "sleeps": 72000.5,
        "notes": {"likes": ["sun", 1.5]},
        "pen": "s/1 é",
        "keepers": [str(ADA), str(BEN)],
    }


@pytest.mark.parametrize(
    ("condition", "ids"),
    [
        ("price:eq:0.1", [2]),
        ("price:in:[1999.90,3]", [1]),
        ("price:gt:1e-99999", [1, 2]),
        ("weight:eq:1.1", [10, 11]),
        ("born:eq:2019-05-06", [1]),
        ("born:in:[2021-01-01]", [10]),
        ("born:lt:2019-05-06T00:01", [1]),
        ("seen:eq:2024-01-02T05:04:05.678+02:00", [1]),
        ("seen:in:[2024-01-02T03:04:05.678]", [1]),
        ("registered:eq:2020-01-02T03:04:05", [1, 2, 10, 11]),
        ("diet:in:[plants]", [2, 11]),
        ("diet:lt:plants", [1]),
        ("name:eq:LEO", [1]),
        ("name:eq:leo", []),
        ("fed_at:eq:12:30:00", [1]),
        ("sleeps:gt:72000", [1]),
        ("notes:!empty", [1]),
        ("pen.zone:like$:N", [1, 2, 11]),
        (f"keepers:eq:{str(BEN).upper()}", [1]),
        (f"keepers.boss:in:[{ADA},nonsense]", [1]),
        (f"keepers.badge.id:eq:{CHIP}", [1, 2]),
        ("keepers.id:startsWith:BBBBBBBB-", [1]),
    ],
)
def test_filters_go_by_value(app, condition, ids):
    assert app.items("animals", fields="id", filter=condition) == ids


def test_a_value_that_does_not_fit_is_refused(app):
    assert "Did you mean `meat`" in app.gist("animals", 400, filter="diet:eq:meet")["message"]
    assert "number" in app.gist("animals", 400, filter="price:eq:cheap")["message"]


@pytest.mark.parametrize("path", ["animals/x", "animals/1e99", "keepers/1", "badges/1", "fish/1"])
def test_a_malformed_or_unknown_id_is_not_found(app, path):
    assert app.gist(path, 404)["errorCode"] == "E1005"


def test_self_reference_one_to_one_and_many_to_many(app):
    fields = "name,boss[name],team::pluck(name),badge,animals::ids"
    assert app.items("keepers", fields=fields, references=False) == [
        {"name": "Ada", "team": ["Cy", "ben"], "badge": str(CHIP), "animals": [1, 2]},
        {"name": "ben", "boss": {"name": "Ada"}, "animals": [1]},
        {"name": "Cy", "boss": {"name": "Ada"}},
    ]
    assert app.items("keepers", fields=f"team::member({CY})", references=False)[0] is True


def test_a_link_escapes_a_text_key(app):
    link = app.gist("animals/1", fields="pen")["apiEndpoints"]["pen"]
    assert link == "/pens/s%2F1%20%C3%A9/gist"
    assert app.gist("pens/s%2F1%20%C3%A9", fields="zone") == "N"


def test_members_keep_the_order_of_the_relationship(app):
    assert app.gist("pens/s%2F1%20%C3%A9", fields="animals", references=False) == [1, 2, 11]
    first = app.gist("pens/s%2F1%20%C3%A9/animals", fields="id", pageSize=2, cursor="")
    cursor = first["pager"]["nextPage"].rpartition("=")[2]
    assert app.items("pens/s%2F1%20%C3%A9/animals", fields="id", cursor=cursor) == [11]


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("keepers", "salary"),
        ("keepers", "_pin"),
        ("keepers", "staff"),
        ("keepers", "boss_id"),
        ("pens", "builder"),
        ("pens", "builder_id"),
        ("pens", "heavy"),
        ("animals", "photo"),
    ],
)
def test_what_is_hidden_renamed_or_unservable_is_no_property(app, path, name):
    for query in ({"fields": name}, {"filter": f"{name}:null"}, {"order": name}):
        assert f"no property `{name}`" in app.gist(path, 400, **query)["message"]


def test_a_visibility_rule_holds_through_every_relation(app):
    guest = app.as_user("guest")
    assert guest.items("pens", fields="id") == ["s/1 é"]
    assert guest.gist("fish/10", fields="pen[id,open]") == {"pen": {"id": "Clinic"}}
    assert guest.items("animals", filter="pen.open:eq:false") == []
    assert len(app.as_user("vet", authorities=["F_BACKSTAGE"]).items("pens")) == 2


def test_a_subclass_serves_its_own_rows_with_inherited_properties(app):
    assert app.items("fish", fields="id,name,fins") == [{"id": 10, "name": "NEMO", "fins": 7}]
    assert app.items("birds", fields="id,span,pen.zone") == [
        {"id": 11, "span": 0.4, "pen": {"zone": "N"}}
    ]


def test_a_composite_key_gives_the_same_ids_on_both_databases(app):
    assert app.items("visits", fields="id")[:2] == ["2024-01-01_meat", "2024-01-01_plants"]
    assert app.gist("visits/2024-01-02_meat", fields="guests") == 2
    app.gist("visits/1", 404)


def test_a_relationship_of_several_columns_is_a_relation(app):
    assert app.gist("tickets/7_A", fields="id,day,visit[guests],guided::ids", references=False) == {
        "id": 7,
        "day": "2024-01-02T00:00:00.000",
        "visit": {"guests": 2},
        "guided": ["2024-01-01_plants"],
    }
    assert app.items("visits/2024-01-02_meat/tickets", fields="id_") == ["7_A", "8_A"]
    assert app.items("tickets", fields="id_", filter="visit:null") == ["7_B"]


def test_a_key_with_a_hidden_column_gives_no_id():
    with make_app(model_type(zoo.Visit, hide=["gate"]), settings=ALONE) as app:
        assert "id" not in app.service.types["visits"].properties


def test_a_link_does_not_show_a_guarded_column_of_the_key():
    tickets = model_type(zoo.Ticket, guard=Guard("F_BACKSTAGE", frozenset({"id", "href"})))
    with make_app(tickets, settings=ALONE) as app:
        app.add(zoo.Ticket(id=7, series="A"))
        assert app.items("tickets", fields="href") == ["/tickets/7/gist"]


def test_a_foreign_key_to_a_model_that_is_not_served_is_a_plain_value():
    with make_app(zoo.Badge, settings=ALONE) as app:
        app.add(*zoo.inhabitants())
        assert app.items("badges", fields="keeper_id") == [str(ADA)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hide": ["salery"]}, "`keepers` from .* no attribute `salery`. Did you mean `salary`"),
        ({"rename": {"salary": "name"}}, "Two properties are called `name`"),
        ({"visable": None}, "no option `visable`. Did you mean `visible`"),
    ],
)
def test_a_mistaken_option_stops_start_up(options, message):
    with pytest.raises(GistError, match=message):
        make_app(model_type(zoo.Keeper, **options), settings=ALONE)
