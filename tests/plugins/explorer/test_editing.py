"""Changing an object, moving a unit, and undoing."""

import re

import pytest
from playwright.sync_api import expect

from tests.plugins.explorer.support import MARKUP, button, field, heading
from tests.world import ASH, ELM, NORTH, OPEN, SHARED, SOUTH, world

UNITS = "organisationUnits"


@pytest.fixture(scope="module")
def site(make_site):
    site = make_site()
    site.api.load(world())
    return site


def error_of(page, label):
    return page.locator(f"#{field(page, label).get_attribute('aria-describedby')}")


def test_errors_appear_beside_their_field_and_only_changes_are_sent(site, visit):
    page = visit(f"types/{UNITS}/{ELM}")
    button(page, "Edit").click()
    field(page, "Geometry").fill("{")
    button(page, "Save").click()
    expect(error_of(page, "Geometry")).to_have_text("This is not valid JSON.")

    field(page, "Geometry").fill("")
    field(page, "Code").fill("R")
    button(page, "Save").click()
    expect(error_of(page, "Code")).to_contain_text("R")
    expect(field(page, "Code")).to_be_focused()
    expect(error_of(page, "Geometry")).to_be_hidden()

    meanwhile = '[{"op": "add", "path": "/comment", "value": "Theirs"}]'
    site.api.patch(f"/api/{UNITS}/{ELM}", meanwhile, content_type="application/json-patch+json")
    field(page, "Code").fill("E")
    field(page, "Name").fill(MARKUP)
    field(page, "Closed date").fill("")
    button(page, "Save").click()
    expect(heading(page)).to_have_text(MARKUP)
    stored = site.api.gist(f"{UNITS}/{ELM}", "fields=code,comment,closedDate")
    assert stored == {"code": "E", "comment": "Theirs"}


def test_a_unit_is_moved_but_not_below_itself(visit):
    page = visit(f"hierarchy?unit={NORTH}")
    button(page, "Move").click()
    field(page, "Search for parent").fill("ash")
    field(page, "Parent").select_option(ASH)
    button(page, "Save").click()
    expect(error_of(page, "Parent")).to_be_visible()
    field(page, "Search for parent").fill("söd")
    field(page, "Parent").select_option(SOUTH)
    button(page, "Save").click()
    expect(page.get_by_label("Ancestors").get_by_role("link")).to_have_text(["Realm", "Söder"])
    expect(page.get_by_role("treeitem", name="North", exact=True)).to_be_visible()


def test_a_change_is_undone_from_the_history_unless_a_later_one_is_in_the_way(site, visit):
    for name in ("Second", "Third"):
        (element,) = site.api.get(f"/api/metadata?dataElements:filter=id:eq:{OPEN}").json[
            "dataElements"
        ]
        site.api.load({"dataElements": [element | {"name": name}]})
    page = visit(f"types/dataElements/{OPEN}?tab=history")
    undo, dialog = page.get_by_role("button", name="Undo revision"), page.get_by_role("dialog")
    undo.nth(1).click()
    expect(dialog).to_contain_text(f"name of dataElements {OPEN} has been changed since")
    expect(button(page, "Undo")).to_be_disabled()
    button(page, "Cancel").click()
    undo.first.click()
    expect(dialog).to_contain_text("Change Third: name")
    button(page, "Undo").click()
    expect(heading(page)).to_have_text("Second")
    expect(undo).to_have_count(4)


def test_only_who_may_is_offered_an_edit(visit):
    page = visit(f"types/dataElements/{SHARED}", user="bo")
    expect(button(page, "Edit")).to_be_visible()
    for address, user, name in (
        (f"types/dataElements/{OPEN}?tab=history", "bo", "Open|Second"),
        (f"types/{UNITS}/{ASH}", "bo", "Ash"),
        (f"types/{UNITS}/{ASH}?asOf=2999-01-01", "admin", "Ash"),
    ):
        page = visit(address, user=user)
        expect(heading(page)).to_have_text(re.compile(name))
        expect(page.locator("[aria-busy]")).to_have_count(0)
        expect(page.get_by_role("button", name=re.compile("^(Edit|Move|Undo)"))).to_have_count(0)
