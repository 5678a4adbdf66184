"""The floor: a bare WSGI function on waitress, running SQL that makes the whole answer.

It is what no framework can beat: nobody signs in, and nothing is routed, checked or linked.
"""

import logging
import re
import sqlite3
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any
from urllib.parse import parse_qsl, urlencode
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import psycopg
import waitress

from ..harness import Bench, Call, Client, Database, Side
from ..harness.processes import HOST, free_port, listening
from .pages import PAGES, Ask, Page, Sides


@contextmanager
def serve(bench: Bench, database: Database) -> Iterator[Sides]:
    def side(page: Page, asks: Sequence[Ask]) -> Side:
        calls = [Call(f"/{page.type_name}?{urlencode(asdict(ask))}") for ask in asks]
        return Side(client, calls, page.rows)

    port = free_port()
    program = f"import sys, {__name__} as floor; floor.main(*sys.argv[1:])"
    command = [sys.executable, "-c", program, database.url, port]
    with listening(
        command, port, bench.path("logs", "floor.log"), cwd=bench.folder.parent
    ) as server:
        client = Client(server)
        yield side


def main(url: str, port: str) -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    waitress.serve(_application(url), host=HOST, port=int(port))


def _application(url: str) -> WSGIApplication:
    on_sqlite = url.startswith("sqlite:")
    statements = {f"/{page.type_name}": _statement(page, on_sqlite) for page in PAGES}

    class PerThread(threading.local):
        def __init__(self) -> None:
            self.connection: Any = (
                sqlite3.connect(url.removeprefix("sqlite:///"))
                if on_sqlite
                else psycopg.connect(url, autocommit=True, options="-c jit=off")
            )
            if on_sqlite:
                self.connection.execute("PRAGMA cache_size = -8000")

    local = PerThread()

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
        values = dict(parse_qsl(environ["QUERY_STRING"]))
        cursor = local.connection.execute(statements[environ["PATH_INFO"]], values)
        body = cursor.fetchone()[0].encode()
        start_response("200 OK", [("Content-Type", "application/json")])
        return [body]

    return application


def _statement(page: Page, on_sqlite: bool) -> str:
    if on_sqlite:
        members = ", ".join(f"'{name}', {name}" for name in page.names)
        return f"SELECT json_group_array(json_object({members})) FROM ({page.sql})"
    sql = re.sub(r":(value|start|size)\b", r"%(\1)s", page.sql)
    return f"SELECT coalesce(json_agg(page), '[]')::text FROM ({sql}) AS page"
