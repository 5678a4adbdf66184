import csv
import re
import shlex

import pytest
from playwright.sync_api import expect

from tests.plugins.explorer.support import CROWD, CROWD_SIZE, MARKUP, button, column, field, link
from tests.world import NORTH, ROOT, SOUTH

UNITS = "types/organisationUnits"
REGIONS = f"{UNITS}/{ROOT}/children"


def options(page, label):
    return field(page, label).locator("option")


def test_types_are_listed_with_their_counts(visit):
    page = visit()
    expect(link(page, "Organisation units 1,039")).to_be_visible()
    field(page, "Find a type").fill("element groups")
    expect(page.get_by_label("Types").get_by_role("link")).to_have_text(
        [re.compile("Data element groups"), re.compile("Data element group sets")]
    )
    page.keyboard.press("Enter")
    expect(column(page)).to_have_text(["All", "Hush"])


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("élm", "ÉLM post"),
        ("a_1", "Ash 100%"),
        ("100%", "Ash 100%"),
        ('oak, "old', '=oak, "old"'),
        ("alert(1", MARKUP),
        (SOUTH, "Söder"),
    ],
)
def test_search_finds_a_name_a_code_or_an_id(visit, text, found):
    page = visit(UNITS)
    page.get_by_label("Search organisation units").fill(text)
    expect(column(page)).to_have_text([found])


def test_sorting_and_paging_are_kept_in_the_address(visit):
    page = visit(f"{UNITS}/{CROWD}/children?pageSize=25")
    link(page, "Name").click()
    expect(page.locator("th[aria-sort=ascending]")).to_have_text("Name")
    link(page, "Name").click()
    expect(column(page).first).to_have_text("Post 1029")
    link(page, "Next page").click()
    expect(column(page).first).to_have_text("Post 1004")
    expect(link(page, "Next page")).to_be_focused()
    page.reload()
    expect(column(page).first).to_have_text("Post 1004")
    expect(page.get_by_label("Pages")).to_have_text("26–50 of 1,030")
    page.go_back()
    expect(column(page).first).to_have_text("Post 1029")


def test_fields_can_be_picked(visit):
    page = visit(f"{UNITS}?q=ÉLM&fields=name,code")
    button(page, "Fields").click()
    page.get_by_role("checkbox", name="Closed date").check()
    page.get_by_role("checkbox", name="Code").uncheck()
    page.keyboard.press("Escape")
    expect(page.locator("tbody td")).to_have_text(["ÉLM post", "2019-05-06"])
    expect(button(page, "Fields")).to_be_focused()


def test_the_operators_on_offer_fit_the_property(visit):
    page = visit("types/dataElements")
    button(page, "Filter").click()
    expect(options(page, "Operator")).to_contain_text(["contains", "starts with", "is empty"])
    field(page, "Property").select_option("zeroIsSignificant")
    expect(options(page, "Operator")).to_have_text(["is", "is not", "has a value", "has no value"])
    field(page, "Property").select_option("created")
    expect(options(page, "Operator")).to_contain_text(["is after", "is before"])
    expect(options(page, "Operator").filter(has_text="contains")).to_have_count(0)
    expect(field(page, "Value")).to_have_attribute("type", "date")
    field(page, "Property").select_option("valueType")
    field(page, "Value").select_option("TEXT")
    button(page, "Apply").click()
    expect(column(page)).to_have_text(["Shared"])


def test_a_filter_goes_through_a_reference_and_can_be_changed_and_removed(visit):
    page = visit(f"{UNITS}?order=name")
    button(page, "Filter").click()
    field(page, "Property").select_option("parent")
    field(page, "Value").fill("söd")
    button(page, "Apply").click()
    expect(column(page)).to_have_text(["Ash 100%"])
    button(page, "Parent › Name contains söd").click()
    field(page, "Value").fill("north")
    page.keyboard.press("Enter")
    expect(column(page)).to_have_text(['=oak, "old"', "ÉLM post"])
    page.get_by_label("Remove the filter").click()
    expect(page.get_by_label("Pages")).to_have_text("1–50 of 1,039")


def test_a_code_of_digits_is_not_taken_for_a_length(visit):
    page = visit(UNITS)
    button(page, "Filter").click()
    field(page, "Property").select_option("code")
    field(page, "Operator").select_option("eq")
    field(page, "Value").fill("12")
    button(page, "Apply").click()
    expect(column(page)).to_have_text(["Upper North"])


def test_filters_can_be_alternatives_while_the_search_still_holds(visit):
    page = visit(f"{UNITS}?filter=level:eq:1&filter=children:eq:2&q=r&order=name")
    expect(page.get_by_text("Nothing matches")).to_be_visible()
    field(page, "Match").select_option("any")
    expect(column(page)).to_have_text(["Realm", "Upper North"])


def test_a_facet_shows_bars_that_filter_on_a_click(visit):
    page = visit(f"{UNITS}?order=name")
    button(page, "Facets").click()
    page.get_by_role("checkbox", name="Parent").check()
    page.keyboard.press("Escape")
    bars = page.get_by_role("region", name="Parent").get_by_role("button")
    expect(bars).to_have_text(["Crowd1,030", "Realm5", "Upper North2", "Söder1"])
    bars.nth(2).click()
    expect(column(page)).to_have_text(['=oak, "old"', "ÉLM post"])
    expect(button(page, "Parent is Upper North")).to_be_visible()
    expect(bars).to_have_attribute("aria-pressed", "true")
    bars.click()
    expect(page.get_by_label("Pages")).to_have_text("1–50 of 1,039")


def test_a_facet_narrows_the_list_under_match_any_too(visit):
    page = visit(f"{UNITS}?where=level:eq:1&where=level:eq:3&match=any&facets=parent&order=name")
    page.get_by_role("region", name="Parent").get_by_role("button", name="Upper North").click()
    expect(column(page)).to_have_text(['=oak, "old"', "ÉLM post"])


def test_a_collection_sorts_and_filters_by_its_size(visit):
    page = visit(f"{UNITS}?filter=level:eq:1&match=any")
    button(page, "Filter").click()
    field(page, "Property").select_option("children")
    field(page, "Operator").select_option("gt")
    field(page, "Value").fill("1")
    button(page, "Apply").click()
    expect(button(page, "Children count is more than 1")).to_be_visible()
    link(page, "Children").click()
    expect(column(page)).to_have_text(["Crowd", "Realm", "Upper North"])


def test_the_download_has_every_matching_row(visit):
    page = visit(f"{UNITS}?q=post&fields=name,parent&order=name")
    expect(page.get_by_label("Pages")).to_have_text("1–50 of 1,031")
    with page.expect_download() as download:
        button(page, "CSV").click()
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert download.value.suggested_filename == "organisationUnits.csv"
    assert rows[0] == ["id", "name", "parent.id", "parent.name"]
    assert [row[1] for row in rows[1:]] == [
        *(f"Post {n:04}" for n in range(CROWD_SIZE)),
        "ÉLM post",
    ]


def test_the_request_is_copied_as_a_curl_command_that_gives_the_same_rows(visit, site):
    page = visit(f"{REGIONS}?filter=name:!ilike:it's%20$HOME&filter=code:eq:R&match=any&q=ö")
    expect(column(page)).to_have_text(["Söder"])
    expect(page.get_by_label("API request")).to_contain_text(f"/{ROOT}/children/gist?fields=")
    button(page, "Copy as curl").click()
    expect(page.get_by_text("Copied as curl.")).to_be_visible()
    *command, url = shlex.split(page.evaluate("() => navigator.clipboard.readText()"))
    assert command == ["curl", "-g", "-u", "admin"]
    assert [item["name"] for item in site.api.get(url).json] == ["Söder"]


def test_an_error_shows_the_servers_message(visit, site):
    page = visit(f"{UNITS}?filter=nmae:eq:x")
    message = site.api.gist("organisationUnits", "filter=nmae:eq:x", status=400)["message"]
    expect(page.get_by_role("alert")).to_contain_text(message.replace("`", ""))


def test_a_date_shows_the_past_and_links_carry_it(visit):
    page = visit(f"{REGIONS}?order=name")
    expect(column(page)).to_have_text([MARKUP, "Crowd", "New town", "Söder", "Upper North"])
    field(page, "As of").fill("2022-01-01")
    expect(column(page)).to_have_text([MARKUP, "Crowd", "North", "Söder"])
    expect(link(page, "North")).to_have_attribute("href", f"#/{UNITS}/{NORTH}?asOf=2022-01-01")
    button(page, "Back to today").click()
    expect(column(page).last).to_have_text("Upper North")


def test_a_user_is_offered_only_what_they_may_read(visit):
    page = visit("types/users?order=username", user="ana")
    expect(page.locator("th")).to_have_text(["Name", "Username"])
    expect(column(page, 2)).to_have_text(["admin", "ana", "bo"])
    expect(column(visit("types/dataElements?order=name", user="ana"))).to_have_text(
        ["Open", "Orphan", "Shared"]
    )
