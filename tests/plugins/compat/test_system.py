"""What an app asks for as it starts."""

from datetime import datetime

import pytest

from gist.plugins.types import is_uid
from tests.world import ANA, BO, NORTH, NURSES, refs


def test_system_info(ana):
    info = ana.get("/api/system/info.json").json
    assert (info["version"], info["contextPath"]) == ("2.42.2", "http://localhost")
    assert info["gist"]["version"] in info["revision"]
    assert {"compat", "datastore"} <= set(info["gist"]["plugins"])
    assert datetime.fromisoformat(info["serverDate"]).year >= 2025


def test_me_has_what_others_may_not_read(ana):
    assert ana.get("/api/me").json.items() >= {
        "id": ANA,
        "name": "Ana Lind",
        "email": "a@x.example",
        "authorities": [],
        "userGroups": refs(NURSES),
        "organisationUnits": [],
    }.items()  # fmt: skip


def test_me_takes_fields(bo):
    assert bo.get("/api/42/me?fields=id,avatar,authorities,organisationUnits[id,level]").json == {
        "id": BO,
        "authorities": ["F_DATAELEMENT_PUBLIC_ADD", "F_METADATA_EXPORT", "F_USER_VIEW"],
        "organisationUnits": [{"id": NORTH, "level": 2}],
    }


def test_me_opens_no_door_to_other_users(ana):
    ana.get("/api/me?fields=createdBy[email]", status=403)
    ana.get("/api/me?fields=userGroups[users[email]]", status=403)
    assert ana.get("/api/me?fields=createdBy[settings,authorities]").json == {"createdBy": {}}


def test_user_settings(admin, ana):
    french = {"keyUiLocale": "fr", "keyDbLocale": "fr", "keyAnalysisDisplayProperty": "name"}
    assert ana.get("/api/42/userSettings").json == french
    assert ana.get("/api/me?fields=settings").json == {"settings": french}
    assert admin.get("/api/userSettings?key=keyUiLocale").json == {"keyUiLocale": "en"}
    assert ana.get("/api/userSettings/keyUiLocale").text == "fr"
    ana.get("/api/userSettings/keyNothing", status=404)


@pytest.mark.parametrize(
    ("path", "answer"),
    [
        ("/api/42/systemSettings/applicationTitle", {"applicationTitle": "Gist"}),
        ("/api/42/systemSettings/helpPageLink", {"helpPageLink": "https://docs.dhis2.org/"}),
        ("/api/systemSettings?key=keyCalendar,keyNothing", {"keyCalendar": "iso8601"}),
        ("/api/42/systemSettings/enforceVerifiedEmail", {"enforceVerifiedEmail": False}),
        ("/api/42/system/flags", []),
        ("/api/42/me/dashboard", {"unreadInterpretations": 0, "unreadMessageConversations": 0}),
        ("/api/undefined/me/authorization", []),
        ("/dhis-web-commons/menu/getModules.action", {"modules": []}),
    ],
)
def test_the_header_bar(ana, path, answer):
    assert ana.get(path).json == answer
    ana.as_user(None).get(path, status=401)


@pytest.mark.parametrize("path", ["staticContent/logo_banner", "systemSettings/x", "analytics"])
def test_a_route_that_we_lack_is_a_json_404(ana, path):
    assert ana.get(f"/api/42/{path}", status=404).json["httpStatus"] == "Not Found"


def test_the_settings_of_another_user(ana, bo):
    assert bo.get("/api/userSettings?user=ana").json["keyUiLocale"] == "fr"
    assert bo.get("/api/userSettings/keyDbLocale?user=ana").text == "fr"
    assert ana.get("/api/userSettings?user=ana").json["keyUiLocale"] == "fr"
    bo.get("/api/userSettings?user=nobody", status=404)
    for name in ("bo", "nobody"):
        ana.get(f"/api/userSettings?user={name}", status=403)


def test_new_ids(ana):
    (one,) = ana.get("/api/system/id").json["codes"]
    many = ana.get("/api/system/uid.json?limit=99999").json["codes"]
    assert len({one, *many}) == 10_001 and all(map(is_uid, many))
    ana.get("/api/system/id?limit=x", status=400)


def test_what_a_stranger_may_ask(admin):
    stranger = admin.as_user(None)
    assert stranger.get("/api/ping").text == "pong"
    assert stranger.get("/api/loginConfig").json["signIn"] is True
    for path in ("me", "system/info", "userSettings"):
        stranger.get(f"/api/{path}", status=401)
