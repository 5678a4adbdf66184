"""Signing in, the look, and servers that have less than everything."""

import contextlib
import sqlite3

import pytest
import webtest
from playwright.sync_api import expect
from pyramid.config import Configurator

from tests.plugins.explorer.support import (
    MARKUP,
    Site,
    button,
    column,
    field,
    heading,
    link,
    sign_in,
)
from tests.world import NORTH, OAK, world

SHOP = f"""
    CREATE TABLE contests (id integer, country text, name text, PRIMARY KEY (id, country));
    INSERT INTO contests VALUES (1, 'US', 'Oscars'), (1, 'UK', 'Baftas, the');
    CREATE TABLE users (id INTEGER PRIMARY KEY, full_name TEXT, "size (cm)" TEXT);
    CREATE TABLE orders (id INTEGER PRIMARY KEY, user_id INTEGER REFERENCES users, total REAL);
    CREATE VIEW big_orders AS SELECT total FROM orders;
    INSERT INTO users VALUES (9007199254740993, '{MARKUP}', 'tall');
    INSERT INTO orders VALUES (0, 9007199254740993, 2.5);
"""


def shop_database(folder):
    with contextlib.closing(sqlite3.connect(folder / "shop.db")) as connection:
        connection.executescript(SHOP)
    return f"sqlite:///{folder}/shop.db"


@pytest.fixture(scope="module")
def site(make_site):
    """Under a prefix, and without three of the plugins."""
    site = make_site({"gist.disabled": "datastore lora history"}, prefix="/under/here")
    site.api.load(world())
    return site


def test_signing_in_leads_to_the_view_that_was_asked_for_and_out_again(visit):
    page = visit(f"types/organisationUnits/{NORTH}", user=None)
    sign_in(page, "ana", "wrong")
    expect(page.get_by_role("alert")).to_contain_text("password")
    sign_in(page, "ana")
    expect(heading(page)).to_have_text("Nord")
    button(page, "Sign out").click()
    expect(heading(page)).to_have_text("Sign in to explore")
    page.reload()
    expect(heading(page)).to_have_text("Sign in to explore")


def test_a_session_that_has_ended_asks_for_the_password(visit):
    page = visit()
    expect(link(page, "Users 3")).to_be_visible()
    expect(page.locator(".count:empty")).to_have_count(0)
    page.context.clear_cookies()
    link(page, "Users 3").click()
    sign_in(page, "admin")
    expect(heading(page)).to_have_text("Users")


def test_the_address_may_change_while_the_page_starts(visit):
    page = visit()
    page.route("**/api/loginConfig", lambda _: None)  # It is held until the route is taken away.
    with page.expect_request("**/api/loginConfig"):
        page.reload()
    page.evaluate("() => { location.hash = '/types/dataSets' }")
    page.unroute("**/api/loginConfig")
    expect(column(page)).to_have_text(["Monthly"])


def test_what_is_switched_off_is_not_offered(visit):
    page = visit(f"types/organisationUnits/{NORTH}?tab=history")
    expect(heading(page)).to_have_text("North")
    expect(page.locator(".tabs a")).to_have_text(["Properties"])
    expect(field(page, "As of")).to_have_count(0)
    expect(page.get_by_label("Sections").get_by_role("link")).to_have_text(
        ["Overview", "Hierarchy", "Import"]
    )
    expect(page.get_by_text("LoRa")).to_have_count(0)
    expect(page.get_by_label("API request")).to_contain_text("/under/here/api/organisationUnits/")


def test_the_overview_folds_the_empty_types_away(visit):
    overview = visit().get_by_role("main")
    expect(overview.get_by_role("link", name="Data sets 1")).to_be_visible()
    expect(overview.get_by_text("Program rules", exact=True)).to_be_hidden()
    overview.get_by_text("empty types").click()
    expect(overview.get_by_role("link", name="Program rules 0")).to_be_visible()


def test_the_theme_follows_the_system_until_it_is_switched(visit):
    page = visit()
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(14, 17, 20)")
    button(page, "Switch between light and dark").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(246, 247, 248)")


def test_a_phone_has_a_menu_and_no_view_is_wider_than_it(visit):
    overflow = "(main) => main.scrollWidth - main.clientWidth"
    for address in ("types/dataElements", f"types/organisationUnits/{OAK}", "hierarchy"):
        page = visit(address, width=360)
        expect(page.locator("td, dd, .facts").first).to_be_visible()
        assert page.get_by_role("main").evaluate(overflow) == 0
    expect(page.get_by_label("Sections")).to_be_hidden()
    button(page, "Menu").click()
    page.get_by_label("Types").get_by_text("Data sets").click()
    expect(column(page)).to_have_text(["Monthly"])
    expect(page.get_by_label("Sections")).to_be_hidden()


def test_reflected_tables_on_a_public_server_need_no_sign_in(make_site, tmp_path):
    shop = make_site(
        {
            "gist.reflect.url": shop_database(tmp_path),
            "gist.disabled": "types.* lora demo",
            "gist.public": "true",
        }
    )
    page = shop.visit(user=None)
    expect(page.get_by_label("Sections").get_by_role("link")).to_have_text(["Overview"])
    link(page, "Big orders 1").click()
    expect(column(page)).to_have_text(["2.5"])
    page.get_by_label("Types").get_by_text("Orders", exact=True).click()
    link(page, MARKUP).click()
    expect(heading(page)).to_have_text(MARKUP)
    expect(page.locator(".properties")).to_contain_text("9007199254740993")
    expect(page.locator(".properties")).to_contain_text("Size cmtall")
    link(page, "Orders 1").click()
    link(page, "0").click()
    expect(heading(page)).to_have_text("0")
    page.get_by_role("link", name="Sign in").click()
    sign_in(page, "admin")
    expect(button(page, "Sign out")).to_be_visible()
    assert shop.faults == []


def test_rows_that_share_an_id_have_a_page_each_and_a_types_own_where_is_left_alone(
    make_site, tmp_path
):
    shop = make_site(
        {"gist.reflect.url": shop_database(tmp_path), "gist.disabled": "types.* lora demo"}
    )
    shop.api.service.types["contests"].parameters = ("where",)
    page = shop.visit("types/contests?q=s, t")
    expect(column(page)).to_have_text(["1"])
    link(page, "Baftas, the").click()
    expect(page.locator(".properties")).to_contain_text("1_UK")
    assert shop.faults == []


def test_inside_an_application_it_is_under_the_route_prefix(browser, new_database_on, tmp_path):
    settings = {
        "gist.database": new_database_on("sqlite"),
        "gist.disabled": "plugins.* !compat !explorer !reflect",
        "gist.reflect.url": shop_database(tmp_path),
    }
    with Configurator(settings=settings) as config:
        config.include("gist", route_prefix="data")
        host = webtest.TestApp(config.make_wsgi_app())
    with contextlib.closing(Site(browser, host)) as site:
        site.page.goto(f"{site.url}data/#/types/big_orders")
        expect(column(site.page)).to_have_text(["2.5"])
        expect(site.page.locator(".account")).to_have_text("")
        assert site.faults == []
    config.registry.gist.database.close()


def test_a_copy_shows_the_age_of_its_last_pull(site, visit, monkeypatch):
    pulled = {"source": "https://dhis.example.org", "ageSeconds": 200}
    monkeypatch.setattr(site.api.service, "last_pull", lambda: pulled)
    page = visit()
    page.reload()
    line = "A read-only copy of https://dhis.example.org. Last pulled 3 minutes ago."
    expect(page.get_by_text(line)).to_be_visible()
    monkeypatch.undo()
    page.reload()
