"""An ordinary user's answers stay the same whatever happens to what is hidden from them."""

from datetime import UTC, datetime

from tests.queries import Requests
from tests.world import (
    ASH,
    BEDS,
    BO,
    HIDDEN,
    OPEN,
    SECRET,
    SHARED,
    element,
    named,
    names_in,
    refs,
    values,
    world,
)


def hidden_changes():
    """Everything here is out of ana's sight, before and after."""
    by_id = {found["id"]: found for objects in world().values() for found in objects}

    def changed(id_, **more):
        return {**by_id[id_], **more}

    private = {
        "email": "bo@x.example",
        "jobTitle": "Secret",
        "attributeValues": values(**{BEDS: "9"}),
    }
    return {
        "dataElements": [
            changed(SECRET, name="Aa", code="6", valueType="TEXT", translations=names_in(fr="é")),
            element("deSecret002", "Secret", sharing=HIDDEN, optionSet={"id": "setSizes000"}),
        ],
        "dataElementGroups": [
            changed("groupSecret", name="Open", dataElements=refs(SHARED, SECRET)),
            named("groupSecre2", "Hush", dataElements=refs(OPEN, SHARED), sharing=HIDDEN),
        ],
        "dataSets": [
            named(
                "setSecret00",
                "A",
                periodType="Daily",
                organisationUnits=refs(ASH),
                dataSetElements=[{"dataElement": {"id": OPEN}}],
                sharing=HIDDEN,
            )
        ],
        "optionSets": [changed("setHidden00", name="Zz", code="a", version=3)],
        "userGroups": [{"id": "groupCabal0", "name": "a", "users": refs(BO), "sharing": HIDDEN}],
        "users": [changed(BO, **private)],
    }


def test_hidden_changes_change_no_answer(make_app):
    admin = make_app()
    admin.load(world())
    ana, requests = admin.as_user("ana"), Requests(admin.service, seed=2)
    then = f"asOf={datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}"
    urls = [requests.url(extras=["cursor=", "describe=true", then]) for _ in range(300)]
    urls += [requests.url("", extras=["paging=false"]) for _ in range(100)]
    questions = [requests.question(["cursor=", "describe=true", then]) for _ in range(120)]
    urls += questions
    for name, ids in requests.ids.items():
        urls += [f"/api/{name}/changes", *(f"/api/{name}/{id_}/history" for id_ in ids)]

    def answers():
        responses = (ana.get(url, status="*") for url in urls)
        return [(found.status_int, found.text, found.headers.get("ETag")) for found in responses]

    before = answers()
    assert sum(status == 200 for status, *_ in before) > 200
    assert (
        sum(url in questions and found[0] == 200 for url, found in zip(urls, before, strict=True))
        > 50
    )
    assert admin.load(hidden_changes())["response"]["stats"]["created"] == 4
    for url, first, second in zip(urls, before, answers(), strict=True):
        assert first == second, url
        assert first[0] < 500, url
