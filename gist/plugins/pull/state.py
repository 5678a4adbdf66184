"""Which source a copy follows, and how fresh it is."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

from gist import GistError, Service, TablesCreated
from gist.plugins.pull.tables import followed_objects, followed_types, status
from gist.plugins.types import Change, now, run_change


def set_up(event: TablesCreated) -> None:
    if event.name == "gist_pull":
        event.connection.execute(status.insert().values(number=0))


def read_status(service: Service) -> Any:
    with service.database.read() as connection:
        return connection.execute(sa.select(status)).one()


def require_source(followed: str | None, url: str) -> None:
    if followed not in (None, url):
        raise GistError(
            f"This database is a copy of {followed}, and can't follow {url}. "
            "Use another database, or first run `gist pull --forget`."
        )


def last_pull(service: Service, configured: str | None) -> dict[str, Any] | None:
    """Nothing, if this is no copy. The age is None until a first pull has succeeded."""
    found = read_status(service)
    if not (source := found.url or configured):
        return None
    age = found.pulled_at and max(0, int((now() - found.pulled_at).total_seconds()))
    return {"source": source, "ageSeconds": age}


def forget(service: Service) -> None:
    """The objects stay, and can be changed again."""

    def work(change: Change) -> None:
        blank = dict.fromkeys(status.c.keys())
        change.connection.execute(status.update().values(blank | {"number": status.c.number + 1}))
        for table in (followed_types, followed_objects):
            change.connection.execute(table.delete())

    run_change(service, work, caller=None, source="gist pull --forget")
