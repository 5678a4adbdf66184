import json

from gist.plugins.types import derived_uid
from tests.world import refs, sharing, user

WRITABLE = sharing("rw------")
PATCH = "application/json-patch+json"


def uid(name):
    return derived_uid(name)


def send(client, method, path, body=None, status=None, headers=None):
    kind = PATCH if method == "PATCH" else "application/json"
    given = {} if body is None else {"body": json.dumps(body).encode(), "content_type": kind}
    return client.request(f"/api/{path}", method=method, status=status, headers=headers, **given)


def op(path, value=None, kind="add"):
    return {"op": kind, "path": path, "value": value}


def change(client, path, status=200, /, **values):
    operations = [op(f"/{name}", value) for name, value in values.items()]
    return send(client, "PATCH", path, operations, status)


def errors(response):
    found = response.json["response"]["errorReports"]
    return [(each["errorCode"], each.get("errorProperty")) for each in found]


def read(client, path, fields):
    return client.get(f"/api/{path}?fields={fields}").json


def members(client, path, name):
    return [member["id"] for member in read(client, path, name)[name]]


def editor(admin, name, *authorities, units=()):
    """A new user, with a role of their own. Their ids are `uid(name)` and `uid(name + "Role")`."""
    role = {"id": uid(f"{name}Role"), "name": name, "authorities": authorities, "sharing": WRITABLE}
    person = user(uid(name), name, "Editor", role["id"], organisationUnits=refs(*units))
    admin.load({"userRoles": [role], "users": [person]})
    return admin.as_user(name)
