"""For plugin authors: an app to test against, and a contract that every type should keep.

It needs WebTest, which `pyramid-gist[testing]` installs.
"""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, Self
from urllib.parse import quote

import webtest
from sqlalchemy.orm import Session

from gist import app
from gist.caller import Caller
from gist.schema.kinds import ORDERED, TEXTUAL, Kind
from gist.schema.models import ModelType
from gist.schema.types import Property, Type
from gist.service import Service
from gist.traversal.request import Request
from gist.traversal.security import acl_permits

__all__ = ["App", "check_type", "make_app"]

_CALLER = "gist.testing.caller"
_SUPERUSER = Caller("tester", "tester", authorities=frozenset({"ALL"}))
_MOST_ITEMS = 1000
_EXAMPLES = {Kind.BOOLEAN: "true", Kind.DATE: "2020", Kind.TEXT: "a"}


class _Policy:
    """Believes whoever the test says that it is."""

    def identity(self, request: Request) -> Caller | None:
        caller: Caller | None = request.environ.get(_CALLER)
        return caller

    def authenticated_userid(self, request: Request) -> str | None:
        caller = self.identity(request)
        return caller.id if caller else None

    def permits(self, request: Request, context: object, permission: str) -> Any:
        return acl_permits(self.identity(request), context, permission)


class App(webtest.TestApp):
    """A WebTest client of one caller. As a context manager, it closes the databases."""

    @property
    def service(self) -> Service:
        service: Service = self.app.registry.gist
        return service

    def as_user(
        self,
        username: str | None,
        *,
        id: str | None = None,
        groups: Iterable[str] = (),
        authorities: Iterable[str] = (),
        locale: str | None = None,
    ) -> App:
        """A client of the same app for another caller; with None, for nobody."""
        rights = (frozenset(groups), frozenset(authorities))
        caller = None if username is None else Caller(id or username, username, *rights, locale)
        return App(self.app, extra_environ={_CALLER: caller}, lint=False)

    def add(self, *objects: object) -> None:
        """Store instances of models. They keep their attributes, new keys included."""
        with Session(self.service.database.engine, expire_on_commit=False) as session:
            session.add_all(objects)
            session.commit()

    def gist(self, path: str, status: int = 200, /, **parameters: Any) -> Any:
        """The JSON of `/api/{path}/gist`, which must answer with this status."""
        url = f"/api/{path}/gist"
        # A server passes on the URL as it was sent, which lets an id hold a slash.
        return self.get(url, parameters, extra_environ={"REQUEST_URI": url}, status=status).json

    def items(self, path: str, /, **parameters: Any) -> list[Any]:
        """A page of a list, without its envelope."""
        return list(self.gist(path, headless=True, **parameters))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        service = self.service
        for database in {service.database, *(type_.database for type_ in service.types.values())}:
            if database:
                database.close()


def make_app(
    *parts: Any, database: str | None = None, settings: Mapping[str, Any] | None = None
) -> App:
    """A superuser's client of a new app, by default on a temporary SQLite database.

    The app has everything that is installed, and `parts`: models, types, and anything that
    `config.include` takes. The tables of models are created.
    """
    folder = tempfile.TemporaryDirectory(prefix="gist-test-")
    own = database or f"{folder.name}/gist.sqlite"
    config = app.configure({"gist.database": own, **(settings or {})})
    config.set_security_policy(_Policy())
    for part in parts:
        is_type = isinstance(part, type | ModelType | Type)
        (config.add_gist_type if is_type else config.include)(part)
    app.commit(config)
    router = config.make_wsgi_app()
    weakref.finalize(router, folder.cleanup)
    return App(router, extra_environ={_CALLER: _SUPERUSER}, lint=False)


def check_type(client: App, name: str, *, properties: Collection[str] | None = None) -> None:
    """Put a type through every endpoint, operator and transformer; raises AssertionError.

    Store a few objects first, some with NULLs, and run it as each kind of caller.
    `properties` narrows the checks that are made of each property to these.
    """
    contract = _Contract(client, client.service.types[name])
    contract.lists()
    for prop in contract.readable():
        if properties is not None and prop.name not in properties:
            continue
        contract.transformers(prop)
        if prop.can_query:
            contract.filters(prop)
        if prop.can_query and prop.kind in ORDERED:
            for direction in ("asc", "desc"):
                contract.paging("cursor", order=f"{prop.name}:{direction}", auto="XS")
    if "id" in contract.type.properties:
        contract.objects()


def _expect(holds: object, promise: str) -> None:
    if not holds:
        raise AssertionError(f"Expected that {promise}.")


class _Contract:
    def __init__(self, client: App, type_: Type) -> None:
        self.type = type_
        self._client = client
        self._path = quote(type_.name, safe="")
        self._total = self._count()
        _expect(0 < self._total < _MOST_ITEMS, f"the caller sees 1 to 999 {type_.name}")

    def readable(self) -> Iterator[Property]:
        """The properties that a request of this caller can name."""
        caller = self._client.extra_environ[_CALLER] or Caller("")
        for name, prop in self.type.properties.items():
            is_spellable = not set(name) & set("[]().,:~@*!") and name == name.strip("- ")
            if is_spellable and not self.type.lacking(name, caller.authorities):
                yield prop

    def lists(self) -> None:
        for auto in ("XS", "S", "M", "L", "XL"):
            _expect(len(self._all(auto=auto)) == self._total, f"auto={auto} lists every object")
        self._client.get(f"/api/{self._path}/gist.csv", {"auto": "XL"}, status=200)
        _expect(self._client.gist(self._path, describe=True)["status"] == "ok", "describe works")
        self.paging("page")
        self.paging("cursor")

    def paging(self, by: str, **query: str) -> None:
        whole = self._all(**query)
        page = self._client.gist(self._path, pageSize=self._total // 3 + 1, **query, **{by: ""})
        walked = page[self.type.name]
        while "nextPage" in page["pager"] and len(walked) <= len(whole):
            page = self._client.get(f"/api{page['pager']['nextPage']}", status=200).json
            walked += page[self.type.name]
        _expect(walked == whole, f"paging by {by} with {query} neither skips nor repeats")

    def transformers(self, prop: Property) -> None:
        fields = [prop.name]
        for transformer in dict.fromkeys(self._client.service.transformers.values()):
            # One that fits every kind, such as `from`, has other demands.
            if prop.kind in transformer.kinds and transformer.kinds != set(Kind):
                call = f"{transformer.names[0]}({','.join('1' * transformer.values)})"
                fields.append(f"{prop.name}::{call}~rename(f{len(fields)})")
        self._none_fails("fields", fields)

    def filters(self, prop: Property) -> None:
        name = prop.name
        shown = self._all(fields=name, references=False, translate=False)
        value = next((value for value in shown if value not in (None, "")), None)
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if value is None or prop.relation or set(text) & set("[](),"):
            text = prop.choices[0] if prop.choices else _EXAMPLES.get(prop.kind, "1")
        filters = []
        for operator in dict.fromkeys(self._client.service.operators.values()):
            if (prop.kind in operator.kinds | operator.measures) and not operator.resolve:
                assert isinstance(operator.values, int)
                values = ",".join([text] * abs(operator.values))
                filters.append(f"{name}:{operator.names[0]}:[{values}]")
        self._none_fails("filter", filters)
        if prop.kind in ORDERED:
            nulls = self._count(filter=f"{name}:null")
            _expect(nulls == shown.count(None), f"{name}:null finds those that show no value")
        if prop.kind in TEXTUAL and text == value:
            _expect(self._count(filter=f"{name}:in:[{text}]"), f"{name} is found by its value")

    def objects(self) -> None:
        name = self.type.id_name
        ids = self._all(fields=name)
        _expect(len(set(ids) - {None}) == len(ids), "every object has an id of its own")
        self._client.gist(f"{self._path}/no-such-id", 404, fields="id")
        for id_ in ids[:5]:
            path = f"{self._path}/{quote(str(id_), safe='')}"
            _expect(self._client.gist(path, fields=name) == id_, f"{path} is that object")
            for prop in self.readable():
                if prop.kind is Kind.COLLECTION:
                    members = f"{path}/{quote(prop.name, safe='')}"
                    listed = self._client.gist(members, total=True, auto="XS")["pager"]["total"]
                    size = self._client.gist(path, fields=f"{prop.name}::size", references=False)
                    _expect(listed == size, f"{members} lists as many as ::size counts")

    def _all(self, **query: Any) -> list[Any]:
        return self._client.items(self._path, pageSize=_MOST_ITEMS, **query)

    def _count(self, **query: str) -> int:
        page = self._client.gist(self._path, total=True, fields="apiEndpoints", **query)
        return int(page["pager"]["total"])

    def _none_fails(self, parameter: str, entries: list[str]) -> None:
        """Made-up arguments may be refused. Then the entries beside them are tried alone."""
        query = {"fields": "apiEndpoints", "rootJunction": "OR", parameter: ",".join(entries)}
        status = self._client.get(f"/api/{self._path}/gist", query, status="*").status_int
        if status != 200 and len(entries) > 1:
            for entry in entries:
                self._none_fails(parameter, [entry])
        _expect(status < 500, f"{self.type.name} answer {parameter}={query[parameter]}")
