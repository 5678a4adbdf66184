import pytest
from playwright.sync_api import expect

from tests.plugins.explorer.support import MARKUP, button, field, link
from tests.world import world

STORE = "/api/dataStore"


@pytest.fixture(scope="module")
def site(make_site):
    site = make_site()
    site.api.load(world())
    return site


def save(page, text):
    field(page, "Value").fill(text)
    button(page, "Save").click()


def confirm(page):
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()


def test_an_entry_is_made_changed_and_deleted(visit, site):
    page = visit("dataStore")
    link(page, "New entry").click()
    field(page, "Namespace").fill(MARKUP)
    field(page, "Key").fill("a/b?c #%")
    field(page, "Value").fill('{"n": 1}')
    button(page, "Create").click()
    expect(link(page, "a/b?c #%")).to_have_attribute("aria-current", "true")
    expect(link(page, MARKUP)).to_be_visible()
    expect(button(page, "Save")).to_be_visible()
    for number in (2, 3):
        save(page, f'{{"n": {number}}}')
        expect(page.get_by_text("Not saved")).to_be_hidden()
    assert site.api.get(f"{STORE}/{MARKUP}?fields=n&headless=true").json == [
        {"key": "a/b?c #%", "n": 3}
    ]
    button(page, "Delete").click()
    confirm(page)
    expect(link(page, MARKUP)).to_be_hidden()
    assert MARKUP not in site.api.get(STORE).json


def test_long_numbers_survive_formatting_and_saving(visit, site):
    text = '{"n":12345678901234567890.10,"s":"{\\",:","e":[]}'
    site.api.post(f"{STORE}/exact/k", text, content_type="application/json")
    page = visit("dataStore?namespace=exact&key=k")
    expect(field(page, "Value")).to_have_value(
        '{\n  "n": 12345678901234567890.10,\n  "s": "{\\",:",\n  "e": []\n}'
    )
    field(page, "Value").press("Control+s")
    expect(page.get_by_text("Changed just now")).to_be_visible()
    assert "12345678901234567890.1" in site.api.get(f"{STORE}/exact/k").text


@pytest.mark.parametrize("text", ["", "{'a': 1}"])
def test_what_is_not_json_is_not_sent(visit, site, text):
    site.api.put_json(f"{STORE}/guarded/k", 7)
    page = visit("dataStore?namespace=guarded&key=k")
    save(page, text)
    expect(page.get_by_role("alert")).to_contain_text("That isn't JSON.")
    assert site.api.get(f"{STORE}/guarded/k").json == 7


def test_a_draft_waits_and_does_not_undo_anothers_change(visit, site):
    site.api.put_json(f"{STORE}/race/k", "first")
    field(visit("dataStore?namespace=race&key=k"), "Value").fill('"mine"')
    site.api.put_json(f"{STORE}/race/k", "theirs")
    page = visit("dataStore?namespace=race&key=k")
    expect(field(page, "Value")).to_have_value('"mine"')
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("Someone else has changed this entry.")
    button(page, "Revert").click()
    expect(field(page, "Value")).to_have_value('"theirs"')


def test_keys_are_searched_and_one_may_be_named_keys(visit, site):
    for key in ("keys", "a,b", "other"):
        site.api.post_json(f"{STORE}/names/{key}", {"value": key})
    page = visit("dataStore?namespace=names")
    link(page, "keys").click()
    expect(field(page, "Value")).to_have_value('{\n  "value": "keys"\n}')
    field(page, "Search keys").fill("A,")
    expect(page.locator(".keys li")).to_have_text(["a,b"])


@pytest.mark.parametrize("namespace", ["kept.json", ".."])
def test_a_name_that_a_url_would_turn_into_another_is_refused(visit, site, namespace):
    site.api.put_json(f"{STORE}/kept/k", 1)
    page = visit(f"dataStore?namespace={namespace}")
    button(page, "Delete the namespace").click()
    confirm(page)
    expect(page.locator(".toast")).to_contain_text(namespace)
    assert site.api.get(f"{STORE}/kept/k").json == 1


def test_a_namespace_of_ones_own_store_is_deleted_after_asking(visit, site):
    site.api.post_json("/api/userDataStore/mine/k", [1])
    page = visit("userDataStore?namespace=mine&key=k")
    expect(field(page, "Value")).to_have_value("[\n  1\n]")
    button(page, "Delete the namespace").click()
    button(page, "Cancel").click()
    assert site.api.get("/api/userDataStore").json == ["mine"]
    button(page, "Delete the namespace").click()
    confirm(page)
    expect(page.get_by_text("None yet.")).to_be_visible()
    assert site.api.get("/api/userDataStore").json == []


def test_an_entry_that_one_may_only_read_cannot_be_edited(visit, site):
    site.api.post_json(f"{STORE}/locked/k", 1)
    id_ = site.api.get(f"{STORE}/locked/k/metaData").json["id"]
    readable = {"object": {"publicAccess": "r-------"}}
    site.api.post_json(f"/api/sharing?type=dataStore&id={id_}", readable)
    page = visit("dataStore?namespace=locked&key=k", user="ana")
    expect(field(page, "Value")).not_to_be_editable()
    expect(button(page, "Save")).to_have_count(0)
