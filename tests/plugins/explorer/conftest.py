"""Headless Chromium on a real server. The page speaks only HTTP, so one database is enough."""

import contextlib
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.plugins.explorer.support import Site, load_story
from tests.support import Client

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if found is None:
        pytest.skip("The explorer's browser tests need `chromium` on the PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def make_site(browser, new_database_on):
    """`make_site(settings, prefix="/x")`: a server on a new database, and a page for it."""
    with contextlib.ExitStack() as stack:

        def make(settings=None, prefix=""):
            api = Client.start(new_database_on("sqlite", True, settings), settings)
            stack.callback(api.service.database.close)
            return stack.enter_context(contextlib.closing(Site(browser, api, prefix)))

        yield make


@pytest.fixture(scope="module")
def site(make_site):
    site = make_site()
    load_story(site.api)
    return site


@pytest.fixture
def visit(site):
    """`visit("types/users", user="ana")` opens an address. No script may fail on the way."""
    yield site.visit
    faults, site.faults[:] = list(site.faults), []
    assert faults == []
