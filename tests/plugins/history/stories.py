"""Helpers to make a past, and to read the lists of it."""

from datetime import datetime

from gist.plugins.exchange.importing import Import
from gist.plugins.types import Rules


def load(client, metadata, at=None, mirror=False):
    """As `gist import [--at] [--mirror]`."""
    rules, instant = Rules(lenient=True, mirror=mirror), at and datetime.fromisoformat(at)
    Import(client.service, rules, at=instant).run([metadata]).raise_refusals()


def listed(client, path, **parameters):
    """The entries of one page of `/api/{path}`."""
    return client.get(f"/api/{path}", parameters).json[path.rpartition("/")[2]]


def walked(client, path, **parameters):
    """The entries of every page, by following `nextPage`."""
    name, answer = path.rpartition("/")[2], client.get(f"/api/{path}", parameters).json
    entries = answer[name]
    while link := answer["pager"].get("nextPage"):
        answer = client.get(f"/api{link}").json
        entries += answer[name]
    return entries


def outline(entries):
    return [(entry["time"][:10], entry["id"], entry["change"]) for entry in entries]
