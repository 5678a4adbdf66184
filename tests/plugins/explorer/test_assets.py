import re
from urllib.parse import urljoin

import pytest


@pytest.fixture(scope="module")
def stranger(make_app):
    return make_app().as_user(None)


def test_the_page_needs_no_sign_in_and_has_a_strict_policy(stranger):
    page = stranger.get("/")
    policy = page.headers["Content-Security-Policy"]
    assert page.content_type == "text/html"
    assert "default-src 'none'" in policy
    assert "require-trusted-types-for 'script'" in policy
    assert not re.search(r"unsafe|\*|https?:|data:", policy)


def test_all_that_the_page_loads_is_served_by_a_relative_url(stranger):
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    wanted = re.findall(r'(?:href|src)="(.*?)"', stranger.get("/").text)
    for path in wanted:  # It grows by each module's imports.
        assert path.startswith("explorer/")
        asset = stranger.get(f"/{path}")
        assert asset.content_type == types[path.rpartition(".")[2]]
        imported = {urljoin(path, name) for name in re.findall(r'from "(.*?)";', asset.text)}
        wanted += imported - set(wanted)
    assert "explorer/core/dom.js" in wanted


def test_an_unchanged_file_is_not_sent_again(stranger):
    tag = stranger.get("/explorer/main.js").headers["ETag"]
    assert stranger.get("/explorer/main.js", headers={"If-None-Match": tag}, status=304).body == b""


@pytest.mark.parametrize("path", ["", "core", "nothing.js", "../assets.py", "core/../main.js"])
def test_only_the_explorers_files_are_served(stranger, path):
    assert "has no file" in stranger.get(f"/explorer/{path}", status=404).json["message"]


def test_under_a_prefix_the_address_gains_its_slash(stranger):
    answer = stranger.get("/gist", extra_environ={"SCRIPT_NAME": "/gist"}, status=302)
    assert answer.headers["Location"] == "http://localhost/gist/"


def test_it_can_be_switched_off(make_app):
    app = make_app({"gist.disabled": "explorer"})
    assert app.get("/", status=404).json["status"] == "ERROR"
    assert app.get("/explorer/main.js", status=404).json["status"] == "ERROR"
