"""What no plugin declares is kept; secrets are not; and an export gives everything back."""

import json

from tests.plugins.exchange.helpers import (
    UNITS,
    element,
    export,
    exported,
    named,
    ref,
    run,
    shown,
    uid,
    unit,
    user,
)
from tests.support import PASSWORD
from tests.world import world

ATLASES = [
    named("open", mapViews=[{"layer": "thematic", "organisationUnits": [{"id": "<OU_ROOT>"}]}]),
    named("closed", publicAccess="--------", zoom=7),
]


def test_an_undeclared_type_is_served_under_its_sharing(app):
    run(
        app,
        {
            "atlases": ATLASES,
            "ruleActions": [ref("open")],
            "users": [user("kim", password=PASSWORD)],
        },
    )
    assert app.items("atlases", "fields=name,zoom") == [
        {"name": "open"},
        {"name": "closed", "zoom": 7},
    ]
    assert app.as_user("kim").items("atlases", "fields=name") == ["open"]
    assert app.items("ruleActions", "fields=id") == [uid("open")]
    assert exported(app, "atlases", "open")["mapViews"] == ATLASES[0]["mapViews"]


def test_an_undeclared_property_is_served_only_by_name(app):
    run(app, {UNITS: [unit("a", beds={"icu": 2})], "users": [user("kim", password=PASSWORD, x=1)]})
    assert shown(app, UNITS, "a", "beds") == {"icu": 2}
    assert "beds" not in shown(app, UNITS, "a", "*")
    assert shown(app, "users", "kim", "x") == 1
    shown(app.as_user("kim"), "users", "kim", "x", status=403)


def test_secrets_are_neither_served_nor_exported(app):
    hashed = "$2a$10$" + "hush" * 13
    credentials = {"password": hashed, "secret": "hush", "previousPasswords": ["hush"]}
    document = {
        "users": [user("kim", userCredentials=credentials, restoreToken="hush")],
        "apiTokens": [{**ref("t"), "key": "hush"}],
        "routes": [named("r", auth={"type": "http-basic", "token": "hush"})],
        "interpretations": [named("i", author={"userCredentials": credentials})],
    }
    run(app, document, {"users": [user("lee", password="hush-hush", twoFactorSecret="hush")]})
    assert "hush" not in json.dumps(export(app))
    shown(app, "users", "kim", "secret", status=400)
    app.as_user("kim", hashed).get("/api/users/gist", status=401)


def test_an_export_imports_to_the_same_export(app, make_app):
    untidy = {
        "atlases": ATLASES,
        "legendSets": [named("ls", legends=[ref("unloaded")])],
        UNITS: [unit("a", "unloaded", code="X", beds=1), unit("b", code="X")],
        "dataElements": [element("e", lastUpdatedBy=ref("gone"), optionSet=ref("gone"))],
        "programStageDataElements": [
            {**ref("l"), "programStage": ref("no"), "dataElement": ref("e")}
        ],
        "dataElementGroups": [named("big", dataElements=[ref(f"m{n}x") for n in range(300)])],
    }
    run(app, world(), untidy)
    first, other = app.get("/api/metadata").body, make_app()
    run(other, first)
    assert other.get("/api/metadata").body == first
    assert len(exported(other, "dataElementGroups", "big")["dataElements"]) == 300


def test_an_export_can_be_limited_to_some_types(app):
    run(app, {"atlases": ATLASES})
    assert list(app.get("/api/metadata?atlases=true&users=true").json) == ["atlases", "users"]
    assert "users" not in app.get("/api/metadata?users=false").json
    assert app.get("/api/metadata?constants=true").json == {}
