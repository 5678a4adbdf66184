"""An object's page, its past, and the hierarchy."""

import re

from playwright.sync_api import expect

from tests.plugins.explorer.support import HOSTILE, MARKUP, column, field, heading, link
from tests.plugins.lora import support as lora
from tests.world import ASH, ELM, NORTH, SHARED

UNITS = "types/organisationUnits"


def value(page, title):
    return page.locator(".properties > div").filter(has=page.get_by_text(title, exact=True))


def item(page, name):
    return page.get_by_role("treeitem", name=name, exact=True)


def unit_title(page):
    return page.locator(".unit-detail h2")


def test_references_and_collections_can_be_followed(visit):
    page = visit(f"{UNITS}/{ELM}")
    link(page, "Upper North").click()
    expect(heading(page)).to_have_text("Upper North")
    expect(page).to_have_title("Upper North · Gist")
    link(page, "Children 2").click()
    expect(column(page)).to_have_text(["ÉLM post", '=oak, "old"'])
    expect(page.get_by_label("Breadcrumb")).to_contain_text("Upper North")


def test_link_objects_lead_on_to_what_they_join(visit):
    page = visit("types/dataSets/setMonthly0/dataSetElements")
    link(page, "Secret").click()
    expect(heading(page)).to_have_text("Secret")


def test_sharing_attributes_and_value_lists_are_spelt_out(visit):
    page = visit(f"types/dataElements/{SHARED}")
    expect(value(page, "Sharing")).to_contain_text("Bo Kerrread and write")
    expect(value(page, "Aggregation levels").locator(".tag")).to_have_text(["2", "1"])
    expect(value(visit(f"{UNITS}/{ASH}"), "Attribute values")).to_contain_text("Beds12")


def test_a_reference_to_what_is_not_there_is_no_link(visit):
    row = value(visit("types/dataElements/deOrphan000"), "Option set")
    expect(row).to_contain_text("setAbsent00")
    expect(row.get_by_role("link")).to_have_count(0)


def test_an_unknown_object_shows_the_servers_message(visit):
    expect(visit(f"{UNITS}/ouNobody000").get_by_role("alert")).to_contain_text("ouNobody000")


def test_stored_markup_stays_text(visit):
    for address in (
        f"{UNITS}?q={MARKUP}&filter=name:ilike:<img&fields=name,code,url,translations",
        f"{UNITS}/{HOSTILE}",
        f"{UNITS}/{HOSTILE}?tab=history",
        f"hierarchy?unit={HOSTILE}",
    ):
        main = visit(address).get_by_role("main")
        expect(main.locator("td, dd, text").filter(has_text=MARKUP).first).to_be_visible()
        expect(main.locator("img, [href^='javascript:']")).to_have_count(0)


def test_the_history_tab_shows_what_changed_and_leads_to_the_past(visit):
    page = visit(f"{UNITS}/{ASH}")
    link(page, "History").click()
    changes = page.locator(".changes > li")
    expect(changes.locator("header time")).to_have_text(["2023-07-01", "2020-01-01"])
    moved = changes.first.get_by_role("row").filter(has_text="Parent")
    expect(moved.get_by_role("cell")).to_have_text(["Upper North", "Söder"])
    link(page, "View as it was").last.click()
    expect(value(page, "Parent").get_by_role("link")).to_have_text("North")
    expect(field(page, "As of")).to_have_value("2020-01-01")


def test_an_object_may_not_have_been_there_yet(visit):
    page = visit(f"{UNITS}/ouNew000000?asOf=2021-01-01")
    expect(page.get_by_text("Not there on that date")).to_be_visible()


def test_a_lora_object_has_a_timeline_also_when_it_is_deleted(visit, site):
    parent = lora.put(site.api, lora.unit(enhedsnavn="Town hall"))
    above = lora.relations(overordnet=[lora.during(uuid=parent)])
    id_ = lora.put(site.api, lora.unit(enhedsnavn="Library") | above)
    renamed = lora.fields(lora.during(2019, enhedsnavn=MARKUP))
    site.api.patch_json(f"{lora.UNITS}/{id_}", {"note": "renamed", **renamed})
    page = visit(f"types/organisationenhed/{id_}")
    link(page, "Timeline").click()
    expect(page.locator(".bar.fresh")).to_have_text(
        ["Library2000-01-01 to 2019-01-01", f"{MARKUP}from 2019-01-01"]
    )
    expect(page.locator(".chart").get_by_role("link")).to_have_text("Town hall")
    page.get_by_role("link", name="Importeret").click()
    expect(page.locator(".bar").filter(has_text="Library")).to_have_text("Libraryfrom 2000-01-01")

    site.api.delete(f"{lora.UNITS}/{id_}")
    page = visit(f"types/organisationenhed/{id_}?tab=timeline")
    expect(page.locator(".registrations b")).to_have_text(["Slettet", "Rettet", "Importeret"])


def test_the_tree_loads_as_it_opens_and_works_by_keyboard(visit):
    page = visit("hierarchy")
    expect(page.get_by_role("treeitem")).to_have_count(6)
    item(page, "Realm").focus()
    page.keyboard.press("End")
    page.keyboard.press("ArrowRight")
    expect(item(page, "ÉLM post")).to_be_visible()
    for key in ("ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(unit_title(page)).to_have_text("ÉLM post")
    expect(page).to_have_url(re.compile(f"unit={ELM}"))
    for key in ("ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    expect(item(page, "Upper North")).to_be_focused()
    expect(item(page, "ÉLM post")).to_be_hidden()


def test_an_address_opens_the_tree_down_to_its_unit_among_many(visit):
    page = visit("hierarchy?unit=ouPost00250")
    expect(page.locator("[aria-selected]")).to_have_text("Post 0250")
    expect(page.locator("[aria-selected]")).to_be_in_viewport()
    expect(page.locator("[role=treeitem]")).to_have_count(6 + 400 + 1)
    page.get_by_text("Show more").click()
    expect(page.locator("[role=treeitem]")).to_have_count(6 + 600 + 1)


def test_a_search_shows_the_matches_under_their_ancestors(visit):
    page = visit("hierarchy")
    expect(item(page, "Realm")).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.type("ash")
    expect(page.locator(".row > :nth-child(2)")).to_have_text(["Realm", "Söder", "Ash 100%"])
    field(page, "As of").fill("2022-01-01")
    expect(page.locator(".row > :nth-child(2)")).to_have_text(["Realm", "North", "Ash 100%"])


def test_the_map_has_the_children_with_geometry_and_leads_to_them(visit):
    page = visit("hierarchy")
    expect(page.locator(".map a title")).to_have_text([MARKUP, "Upper North", "Söder"])
    expect(page.get_by_text("The map has 3 of the 5 units in Realm.")).to_be_visible()
    north, south = (page.locator(".map a").nth(at).bounding_box() for at in (1, 2))
    assert north["y"] + north["height"] < south["y"]
    page.locator(f".map a[href$='{NORTH}']").click()
    expect(unit_title(page)).to_have_text("Upper North")
    expect(item(page, "Upper North")).to_have_attribute("aria-selected", "true")
