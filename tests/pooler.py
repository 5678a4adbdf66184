"""A PgBouncer of a test's own, in transaction mode."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.support import Process, free_port


class Pooler(Process):
    """`with Pooler(URL) as pooler`: `pooler.url` is the same database, through a loopback port.

    `size` is the number of server sessions that all clients share. Without PgBouncer the test
    is skipped.
    """

    def __init__(self, database, size=4):
        program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        if not program:
            pytest.skip("PgBouncer is not installed")
        url, port = sa.make_url(database), free_port()
        server = {
            "host": url.query.get("host") or url.host,
            "port": url.query.get("port") or url.port,
            "user": url.username,
            "password": url.password,
        }
        self.folder = Path(tempfile.mkdtemp(prefix="gist-pooler-"))
        lines = [
            "[databases]",
            "* = " + " ".join(f"{key}='{value}'" for key, value in server.items() if value),
            "[pgbouncer]",
            "listen_addr = 127.0.0.1",
            f"listen_port = {port}",
            "unix_socket_dir =",
            "auth_type = any",
            "pool_mode = transaction",
            f"default_pool_size = {size}",
            "max_client_conn = 500",
        ]
        if os.geteuid() == 0:  # It refuses to run as root. A socket's owner can reach the socket.
            is_socket = server["host"].startswith("/")
            lines.append(f"user = {Path(server['host']).owner() if is_socket else 'nobody'}")
        (self.folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        super().__init__([program, "pgbouncer.ini"], self.folder, port)
        self.url = f"postgresql://{url.username}@127.0.0.1:{port}/{url.database}"

    def __enter__(self):
        return self.wait()

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder)
