"""Small builders, and imports as the command line runs them."""

import io
import json

from gist.plugins.exchange.importing import Import
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.types import Rules

UNITS = "organisationUnits"


def uid(name):
    return name.ljust(11, "0")


def ref(name):
    return {"id": uid(name)}


def named(name, **more):
    return {"id": uid(name), "name": name, "shortName": name, **more}


def unit(name, parent=None, **more):
    above = {"parent": ref(parent)} if parent else {}
    return named(name, **{"openingDate": "2001-02-03", **above, **more})


def element(name, **more):
    kinds = {"valueType": "NUMBER", "domainType": "AGGREGATE", "aggregationType": "SUM"}
    return named(name, **{**kinds, **more})


def user(name, **more):
    return {"id": uid(name), "username": name, "firstName": name, "surname": "Test", **more}


def run(client, *inputs, name="list.csv", options=None, **rules):
    """Each input is a document, or the text or bytes of a file."""
    files = [
        given
        if isinstance(given, dict)
        else (name, io.BytesIO(given.encode() if isinstance(given, str) else given))
        for given in inputs
    ]
    report = Import(client.service, Rules(**rules), ReadOptions(**options or {})).run(files)
    report.raise_refusals()
    return report


def changes(report):
    return sum(c.created + c.updated + c.deleted for c in report.counts.values())


def warnings(report):
    return "\n".join(report.warnings)


def shown(client, type_name, name, fields, **options):
    return client.gist(f"{type_name}/{uid(name)}", f"references=false&fields={fields}", **options)


def export(client):
    return json.loads(client.get("/api/metadata").body)


def exported(client, type_name, name):
    return next(each for each in export(client)[type_name] if each.get("id") == uid(name))


def tree(client):
    """The id of each unit by its names from the top, joined with slashes."""
    units = export(client).get(UNITS, [])
    names = {each["id"]: each["name"] for each in units}
    return {"/".join(map(names.get, each["path"].split("/")[1:])): each["id"] for each in units}
