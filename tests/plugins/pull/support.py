"""A Gist to pull from, and a server in front of it that a test can make misbehave."""

import json
import select
import socket
import threading
import uuid
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

from gist.plugins.pull.options import Options, authorization
from gist.plugins.pull.pulling import Pull
from tests.support import PASSWORD

UNITS = "organisationUnits"


def new_id(initial="T"):
    return initial + uuid.uuid4().hex[:10]


def pull(copy, url, *types, user="admin", **options):
    options = Options(url, types=types, **options)
    return Pull(copy.service, options).run(authorization(user, PASSWORD))


def export(copy):
    return copy.get("/api/metadata").json


def revisions(copy):
    return copy.get("/api/revisions").json["revisions"]


class Country:
    """Reads and edits the source, as its users would."""

    def __init__(self, server):
        self.server, self.url = server, server.url

    def export(self):
        return self.server.call("GET", "/api/metadata").json

    def put(self, type_name, *objects, query=""):
        answer = self.server.call("POST", f"/api/metadata{query}", {type_name: objects})
        assert answer.status == 200, answer.body

    def edit(self, type_name, exported, **changes):
        self.put(type_name, {**exported, "lastUpdated": None, **changes})

    def delete(self, type_name, *uids):
        self.put(type_name, *({"id": uid} for uid in uids), query="?importStrategy=DELETE")

    def add_units(self, count, parent=None, **more):
        place = {"parent": {"id": parent}} if parent else {}
        named = {"name": "New", "shortName": "New", "openingDate": "2020-01-01", **place}
        units = [{"id": new_id(), **named, **more} for _ in range(count)]
        self.put(UNITS, *units)
        return [unit["id"] for unit in units]


class Front(ThreadingHTTPServer):
    """Serves `/dhis/api/...` from a Gist, as a DHIS2 that has no more than the plain API.

    `meddle(handler, target)` sees each request first, and returns something true if it answered.
    """

    def __init__(self, source, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.source, self.url = source, f"http://127.0.0.1:{self.server_port}/dhis"
        self.reset()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def reset(self):
        self.meddle, self.seen = lambda handler, target: None, []
        self.info = {"version": "2.41.1", "systemId": "one"}

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        target = unquote(self.path)
        self.server.seen.append((target, self.headers))
        if self.server.meddle(self, target):
            return
        status, body = self.ask_source()
        if target.endswith("/system/info") and status == 200:
            body = {"serverDate": json.loads(body)["serverDate"], **self.server.info}
        self.answer(status, body)

    def do_CONNECT(self):
        """As a proxy, whose `source` is the one `Front` that it opens tunnels to."""
        self.server.seen.append((self.path, self.headers))
        if self.path != f"127.0.0.1:{self.server.source.server_port}":
            self.answer(403)
            return
        with socket.create_connection(self.server.source.server_address) as far:
            self.answer(200)
            other = {far: self.connection, self.connection: far}
            with suppress(ConnectionError):
                while piece := (ready := select.select(other, [], [])[0][0]).recv(1 << 16):
                    other[ready].sendall(piece)

    def ask_source(self):
        with closing(self.server.source.connect()) as link:
            headers = {"Authorization": self.headers["Authorization"]}
            link.request("GET", self.path.removeprefix("/dhis"), headers=headers)
            response = link.getresponse()
            return response.status, response.read()

    def answer(self, status, body=b"", **headers):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)
        return True

    def log_message(self, *_):
        pass
