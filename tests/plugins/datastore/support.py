"""Requests to a namespace of a store."""

import base64
import json
import string
import uuid
from urllib.parse import quote

from tests.support import PASSWORD

JSON = "application/json"
#: Only the plugins that these tests need, since each of the others slows every start.
LEAN = {"gist.disabled": "plugins.* !dhis2 !accounts !exchange !operations !datastore !sharing"}
AS_ADMIN = {"Authorization": "Basic " + base64.b64encode(f"admin:{PASSWORD}".encode()).decode()}


def escaped(query):
    return quote(query, safe=string.punctuation.replace("#", "").replace("+", ""))


class Namespace:
    """A target is `key` or `key?parameters`. A body is a value, or bytes that are sent as is."""

    def __init__(self, client, name=None, store="dataStore"):
        self.client, self.name, self.store = client, name or uuid.uuid4().hex[:8], store
        self.url = f"/api/{store}/{quote(self.name, safe='')}"

    def as_user(self, username):
        return Namespace(self.client.as_user(username), self.name, self.store)

    def at(self, target):
        return f"{self.url}/{escaped(target)}"

    def get(self, target="", **options):
        return self.client.get(self.at(target), **options)

    def post(self, target, body, status=201, **options):
        return self._send(self.client.post, target, body, status, options)

    def put(self, target, body=b"", status=200, **options):
        return self._send(self.client.put, target, body, status, options)

    def delete(self, target="", **options):
        return self.client.delete(self.at(target), **options)

    def fill(self, **values):
        for key, value in values.items():
            self.post(key, value)
        return self

    def query(self, query, **options):
        return self.get(f"?headless=true&{query}", **options).json

    def keys(self, query):
        """The keys that a query finds, in its order, as one text."""
        return " ".join(entry["key"] for entry in self.query(f"fields=&{query}"))

    def sharing_url(self, key):
        return f"/api/sharing?type=dataStore&id={self.get(f'{key}/metaData').json['id']}"

    def share(self, key, public, users=None, groups=None):
        def listed(granted):
            return [{"id": id_, "access": access} for id_, access in (granted or {}).items()]

        grants = {"userAccesses": listed(users), "userGroupAccesses": listed(groups)}
        self.client.put_json(self.sharing_url(key), {"object": {"publicAccess": public, **grants}})

    def _send(self, send, target, body, status, options):
        raw = body if isinstance(body, bytes) else json.dumps(body).encode()
        return send(self.at(target), raw, status=status, **{"content_type": JSON, **options})
