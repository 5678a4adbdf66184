"""Clients that behave badly, and what they need."""

import http.client
import socket
from base64 import b64encode

from tests.support import signed_in

BIG_LIST = "/api/dataStore/big?fields=.&paging=false&headless=true"
#: In megabytes: more than waitress's default buffer and the kernel's together.
BIG_ENTRIES = 24


def store_big_list(server):
    for number in range(BIG_ENTRIES):
        assert server.call("POST", f"/api/dataStore/big/{number}", "x" * 10**6).status == 201


def stall(server, target=BIG_LIST):
    """Ask, and read nothing, like `curl | less`. The response is yet to `begin`."""
    with socket.socket() as link:  # The response keeps it open.
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
        link.settimeout(30)
        link.connect(("127.0.0.1", server.port))
        credentials = signed_in()["Authorization"]
        link.sendall(
            f"GET {target} HTTP/1.1\r\nHost: gist\r\nAuthorization: {credentials}\r\n\r\n".encode()
        )
        return http.client.HTTPResponse(link)


def guess(server, source, headers=None):
    """The status of a sign-in with a wrong password."""
    wrong = {"Authorization": f"Basic {b64encode(b'admin:wrong').decode()}", **(headers or {})}
    return server.call("GET", "/api/me", headers=wrong, source=source).status
