"""A served app with a browser on it, and the data that the explorer is tested on."""

from datetime import UTC, datetime

from playwright.sync_api import expect
from webtest.http import StopableWSGIServer

from gist.plugins.exchange import import_metadata
from tests.support import PASSWORD
from tests.world import ASH, NORTH, ROOT, SOUTH, element, names_in, unit, world

MARKUP = "<img src=x onerror=alert(1)>"
HOSTILE, CROWD = "ouHostile00", "ouCrowd0000"
#: More than one page of the API's largest size.
CROWD_SIZE = 1030


def square(x, y):
    corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
    return {"type": "Polygon", "coordinates": [corners]}


def load_story(api):
    """tests/world.py in 2020; in 2023, North is renamed and Ash moves to the south."""
    first = world()
    units = {each["id"]: each for each in first["organisationUnits"]}
    units[NORTH]["geometry"] = square(1, 3)
    hostile = {"url": "javascript:alert(1)", "translations": names_in(de=MARKUP)}
    first["organisationUnits"] += [
        unit(HOSTILE, MARKUP, ROOT, code=MARKUP, geometry=square(2, 3), **hostile),
        unit(CROWD, "Crowd", ROOT),
        *(unit(f"ouPost{n:05}", f"Post {n:04}", CROWD) for n in range(CROWD_SIZE)),
    ]
    first["dataElements"].append(element("deOrphan000", "Orphan", optionSet={"id": "setAbsent00"}))
    later = [
        units[NORTH] | {"name": "Upper North"},
        units[ASH] | {"parent": {"id": SOUTH}},
        unit("ouNew000000", "New town", ROOT),
    ]
    import_metadata(api.service, first, at=datetime(2020, 1, 1, tzinfo=UTC))
    import_metadata(api.service, {"organisationUnits": later}, at=datetime(2023, 7, 1, tzinfo=UTC))


class Site:
    """`api` is a client of the same app. `faults` gathers what went wrong in the page."""

    def __init__(self, browser, api, prefix=""):
        self.api, self.faults, self._user = api, [], None
        self._server = StopableWSGIServer.create(api.app, url_prefix=prefix)
        self.url = f"{self._server.application_url.rstrip('/')}{prefix}/"
        self._context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
        self.page = page = self._context.new_page()
        page.on("pageerror", self.faults.append)
        page.on("dialog", self._on_dialog)
        page.on("console", self._on_console)
        page.on("request", self._on_request)

    def _on_dialog(self, dialog):
        if dialog.type != "beforeunload":
            self.faults.append(dialog.message)
        dialog.accept()

    def _on_console(self, message):
        """The browser logs a breach of the Content-Security-Policy, but also every 4xx."""
        if message.type == "error" and "responded with a status of 4" not in message.text:
            self.faults.append(message.text)

    def _on_request(self, request):
        if not f"{request.url}/".startswith(self.url):
            self.faults.append(f"A request went elsewhere: {request.url}")

    def visit(self, address="", user="admin", width=1280):
        """The page is only loaded anew for another user, which keeps the tests quick."""
        page = self.page
        page.set_viewport_size({"width": width, "height": 800})
        if user is None or user != self._user:
            page.goto("about:blank")
            self._context.clear_cookies()
            if user:
                credentials = {"username": user, "password": PASSWORD}
                assert page.request.post(f"{self.url}api/auth/login", data=credentials).ok
        else:
            page.goto(f"{self.url}#/nowhere")
            expect(page.get_by_text("Nothing here")).to_be_visible()
        self._user = user
        page.goto(f"{self.url}#/{address}")
        return page

    def close(self):
        self._context.close()
        self._server.shutdown()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("main").get_by_role("link", name=name, exact=True)


def field(page, label):
    return page.get_by_label(label, exact=True)


def column(page, number=1):
    return page.locator(f"tbody td:nth-child({number})")


def heading(page):
    return page.get_by_role("heading", level=1)


def sign_in(page, username, password=PASSWORD):
    field(page, "User name").fill(username)
    field(page, "Password").fill(password)
    page.keyboard.press("Enter")
