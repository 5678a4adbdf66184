"""The questions that a pull asks, in the parts of DHIS2's API that 2.36 already has."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

import msgspec

from gist.plugins.pull.client import Client, Query, SourceError
from gist.plugins.types import UNITS, Links, Shape, User, UserRole

T = TypeVar("T")
Data = dict[str, Any]

LIST_PAGE = 2000
#: So many ids keep a request within the 8 kB that Tomcat and nginx allow.
MOST_IDS = 300
#: For types whose every object may list all units.
_FEWER_IDS = 50
_TOO_LARGE = (400, 413, 414)
_ID = re.compile(r"[^\x00-\x1f,\[\]]{1,100}")


class Entry(msgspec.Struct, gc=False):
    id: str
    lastUpdated: str | None = None


class _Pager(msgspec.Struct):
    total: int


class Source:
    """Making one asks the server who it is, and what time it has."""

    def __init__(self, client: Client) -> None:
        self._client = client
        info = client.get("system/info")
        try:
            # This and every `lastUpdated` are in the server's own time zone, and don't say which.
            self.date = datetime.fromisoformat(info["serverDate"]).replace(tzinfo=None)
        except (KeyError, TypeError, ValueError):
            raise SourceError(f"{client.url} is no DHIS2: it has no `serverDate`.") from None
        system_id = str(info.get("systemId") or "")
        self.system_id = system_id[:100] if system_id and system_id.isprintable() else None
        self._has_credentials = bool(re.match(r"2\.3[0-7]\b", str(info.get("version"))))
        self._is_gist = "gist" in info

    def count(self, shape: Shape, *filters: str) -> int:
        answer = self._client.get(shape.name, _query("id", 1, filters))
        return self._part(shape, answer, "pager", _Pager).total

    def entries(self, shape: Shape, *filters: str) -> Iterator[list[Entry]]:
        """Each page starts after the last id, so no change moves an object from page to page."""
        # Without a filter, DHIS2 cuts a page of users in its database's order. With one it goes
        # by Java's, where all capitals come first. All pages must be cut in the same way.
        after = [] if filters else ["id:!null"]
        passed = set()
        while True:
            query = _query("id,lastUpdated", LIST_PAGE, [*filters, *after])
            answer = self._client.get(shape.name, query)
            page = self._part(shape, answer, shape.name, list[Entry])
            if not all(_ID.fullmatch(entry.id) for entry in page):
                raise self._unexpected(shape, "has an id that no object can have")
            if not page:
                return
            if page[-1].id in passed:
                raise self._unexpected(shape, "repeats a page")
            yield page
            total = self._part(shape, answer, "pager", _Pager).total
            if total == len(page) < LIST_PAGE:
                return
            passed.add(page[-1].id)
            after = [f"id:gt:{page[-1].id}"]

    def having(self, shape: Shape, uids: Sequence[str]) -> set[str]:
        answer = self._client.get(shape.name, _query("id", len(uids), [_among(uids)]))
        return {entry.id for entry in self._part(shape, answer, shape.name, list[Entry])}

    def objects(self, shape: Shape, uids: Sequence[str]) -> Iterator[Data]:
        """As an export has them. Those that are gone by now are left out."""
        lists_units = any(each.target == UNITS for each in shape.collections.values())
        size, start = _FEWER_IDS if lists_units else MOST_IDS, 0
        while some := uids[start : start + size]:
            try:
                answer = (self._exported if self._exports else self._listed)(shape, some)
            except SourceError as error:
                if error.status not in _TOO_LARGE or len(some) == 1:
                    raise
                size = len(some) // 2
                continue
            found = self._part(shape, answer, shape.name, list[Data])
            if not {str(each.get("id")) for each in found} <= set(some):
                raise self._unexpected(shape, "has objects that were not asked for")
            yield from found
            start += len(some)

    def _listed(self, shape: Shape, uids: Sequence[str]) -> Data:
        whole = [c.name for c in shape.collections.values() if isinstance(c, Links) and c.embedded]
        if shape.name == User.plural and self._has_credentials:
            whole.append("userCredentials")
        fields = ",".join([":owner", *(f"{name}[:owner]" for name in whole)])
        return self._client.get(shape.name, _query(fields, len(uids), [_among(uids)]))

    @cached_property
    def _exports(self) -> bool:
        """Only a Gist's export has its unknown properties, and its users' settings.

        It takes a superuser, and release 1 ignores the filter, which a small type shows cheaply.
        """
        try:
            query = [(UserRole.plural, "true"), ("filter", _among(["noSuchRole0"]))]
            return self._is_gist and not self._client.get("metadata", query).get(UserRole.plural)
        except SourceError as error:
            if error.status in (400, 403, 404):
                return False
            raise

    def _exported(self, shape: Shape, uids: Sequence[str]) -> Data:
        answer = self._client.get("metadata", [(shape.name, "true"), ("filter", _among(uids))])
        return {shape.name: [], **answer}

    def _part(self, shape: Shape, answer: Data, name: str, type_: type[T]) -> T:
        try:
            return msgspec.convert(answer.get(name), type_)
        except msgspec.ValidationError:
            raise self._unexpected(shape, f"has no proper `{name}`") from None

    def _unexpected(self, shape: Shape, what: str) -> SourceError:
        return SourceError(f"The answer of {self._client.url}/api/{shape.name} {what}.")


def _query(fields: str, size: int, filters: Sequence[str]) -> Query:
    paging = [("fields", fields), ("order", "id:asc"), ("pageSize", size)]
    return [*paging, *(("filter", each) for each in filters)]


def _among(uids: Sequence[str]) -> str:
    return f"id:in:[{','.join(uids)}]"
