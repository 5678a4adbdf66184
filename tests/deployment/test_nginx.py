"""What config/nginx.conf must get right."""

import http.client
import shutil
import ssl
import subprocess
from contextlib import closing

import psycopg
import pytest

from tests.deployment.clients import stall, store_big_list
from tests.deployment.shipped import Site, installed
from tests.support import PASSWORD, free_port, signed_in


@pytest.fixture(scope="module")
def site(new_database_on):
    installed("nginx")
    with Site() as site:
        site.database = new_database_on("postgresql", migrated=True)
        url = {"sqlite:///%(here)s/gist.sqlite": site.database.replace("%", "%%")}
        site.gist = site.ini("config/production.ini", url)
        site.proxy = site.nginx(site.gist)
        store_big_list(site.proxy)
        yield site


def test_a_clients_own_forwarded_headers_are_dropped(site):
    lies = {
        "For": "198.51.100.7",
        "Proto": "https",
        "Host": "a.example",
        "Port": "1",
        "Prefix": "/x",
    }
    headers = {f"X-Forwarded-{name}": value for name, value in lies.items()}
    target = "/api/users/gist?fields=href&absoluteUrls=true&headless=true"
    (href,) = site.proxy.call("GET", target, headers=headers, source="127.0.0.7").json
    assert href.startswith(f"{site.proxy.url}/api/users/")
    assert " 127.0.0.7 admin GET " in site.gist.log.read_text()


def test_urls_and_bodies_pass_up_to_gists_own_limits(site):
    padded = "/api/users/gist?filter=id:eq:".ljust(199_000, "x")
    assert site.proxy.call("GET", padded.replace("filter=id:eq:", "padding=")).status == 200
    assert site.proxy.call("GET", padded + "x" * 2000).json["httpStatusCode"] == 414
    body = b"{}".ljust(128 * 2**20 + 1)
    assert site.proxy.call("POST", "/api/metadata", body).json["httpStatusCode"] == 413
    assert site.proxy.call("POST", "/api/dataStore/a/b%2Fc", "x" * 2**21).status == 201
    assert site.proxy.call("GET", "/api/dataStore/a").json == ["b/c"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_the_lines_for_tls(site):
    with Site() as other:
        make = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
            " -subj /CN=gist -addext subjectAltName=IP:127.0.0.1"
            " -keyout privkey.pem -out fullchain.pem"
        )
        subprocess.run(make.split(), cwd=other.folder, check=True, capture_output=True)
        port = free_port()
        changes = {"#listen 443": f"listen 127.0.0.1:{port}", "#ssl_": "ssl_"}
        other.nginx(site.gist, {**changes, "/etc/ssl/gist": other.folder})
        context = ssl.create_default_context(cafile=other.folder / "fullchain.pem")
        with closing(http.client.HTTPSConnection("127.0.0.1", port, context=context)) as link:
            body = f'{{"username": "admin", "password": "{PASSWORD}"}}'
            link.request("POST", "/api/auth/login", body, signed_in(None))
            assert "; secure" in link.getresponse().headers["Set-Cookie"].lower()


def assert_a_cut_shows(site, proxy):
    with stall(proxy) as response, psycopg.connect(site.database) as connection:
        response.begin()
        assert response.status == 200
        connection.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
            response.read()


def test_a_stream_cut_by_a_database_fault_is_no_clean_200(site):
    assert_a_cut_shows(site, site.proxy)


def test_nor_is_it_through_a_proxy_that_speaks_http_1_0(site):
    with Site() as other:
        assert_a_cut_shows(site, other.nginx(site.gist, {"proxy_http_version 1.1;": ""}))
