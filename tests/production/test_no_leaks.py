"""An ordinary user's answers stay the same whatever happens to what is hidden from them."""

import random
import re
from datetime import UTC, datetime

from tests.plugins.editing.support import WRITABLE, editor, op, send
from tests.queries import Requests
from tests.world import (
    ASH,
    BEDS,
    BO,
    HIDDEN,
    NORTH,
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


def digest_in_tag(response):
    """The signature after it is new with every change, hidden or not, as docs/security.md says."""
    return response.headers.get("ETag", "").partition(".")[0].rstrip('"')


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
        return [(found.status_int, found.text, digest_in_tag(found)) for found in responses]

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


def random_writes(count):
    """Writes that name hidden objects, and visible ones that hidden ones are related to."""
    pick = random.Random(3).choice
    ids = {
        "dataElements": [OPEN, SECRET, "deSecret002"],
        "dataElementGroups": ["groupAll000", "groupSecret", "groupSecre2"],
        "dataSets": ["setMonthly0", "setSecret00"],
        "optionSets": ["setSizes000", "setHidden00"],
        "userGroups": ["groupBoard0", "groupCabal0"],
        "organisationUnits": [ASH],
        "users": ["userAna0000"],
    }
    relations = [
        ("dataElementGroups", "dataElements"),
        ("dataElements", "dataElementGroups"),
        ("organisationUnits", "dataSets"),
        ("dataSets", "organisationUnits"),
        ("users", "userGroups"),
    ]
    for number in range(count):
        name, related = pick(relations)
        own, other = pick([ids[name][0]] * 3 + ids[name]), pick(ids[related])
        path, some = f"{name}/{own}", {"id": pick(ids["dataElements"])}
        option_set = {"id": pick(ids["optionSets"])}
        bulk = {name: ids[name], "patch": [op("/sharing/public", "rw------")]}
        write = pick(
            [
                (pick(["POST", "DELETE"]), f"{path}/{related}/{other}", None),
                ("PUT", f"{path}/{related}", {"identifiableObjects": refs(other)}),
                ("PATCH", path, [op(f"/{related}/{pick('012-')}", {"id": other})]),
                ("PATCH", path, [op(f"/{related}/0", kind="remove")]),
                ("PUT", f"{path}/translations", {"translations": names_in(fr=str(number))}),
                ("PATCH", f"{name}/sharing", bulk),
                ("DELETE", f"dataElements/{pick(ids['dataElements'][1:])}", None),
                (
                    "PATCH",
                    "dataSets/setMonthly0",
                    [op("/dataSetElements/-", {"dataElement": some})],
                ),
                (
                    "POST",
                    "dataElements",
                    element(f"deNew{number:06}", str(number), optionSet=option_set),
                ),
            ]
        )
        yield from (write, ("GET", path, None))


def test_hidden_changes_change_no_answer_to_a_write(make_app):
    """In the second world, some ids are hidden that the first doesn't know at all."""

    def answers(*changes):
        admin, metadata = make_app(), world()
        for objects in metadata.values():
            for each in objects:
                if each.get("sharing", HIDDEN)["public"].startswith("r"):
                    each["sharing"] = WRITABLE
        for loaded in (metadata, *changes):
            admin.load(loaded)
        types = ("DATAELEMENT", "DATAELEMENTGROUP", "DATASET", "USERGROUP")
        held = [f"F_{name}_{right}" for name in types for right in ("PUBLIC_ADD", "DELETE")]
        kim = editor(admin, "kim", *held, "F_USER_ADD", "F_ORGANISATIONUNIT_ADD", units=[NORTH])
        for write in random_writes(80):
            found = send(kim, *write, status="*")
            yield write, found.status_int, re.sub(r'"20[\d-]+T[\d:.]+"', "TIME", found.text)

    first, second = list(answers()), list(answers(hidden_changes()))
    for one, other in zip(first, second, strict=True):
        assert one == other
    statuses = {status for (method, *_), status, _ in first if method != "GET"}
    assert {200, 201, 404, 409} <= statuses
    assert max(statuses) < 500
