"""ETags, and the 304 that needs no query.

A tag is a digest of the answer. Where it is known what the answer was made of, a signature follows:
of the digest, the data's stamp, the request, the caller and the installation. Any process can sign
a client's digest again with today's stamp. If that gives the same tag, so would the query.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache

import sqlalchemy as sa
from pyramid.response import Response

from gist.caller import Caller
from gist.db.database import Database
from gist.db.dialects import Expression
from gist.db.stamps import STAMP, Sources, note_source, sources
from gist.db.statement import Statement
from gist.schema.types import Type
from gist.service import Service
from gist.traversal.installation import fingerprint, has_third_party_code
from gist.traversal.request import Request
from gist.traversal.responses import not_modified

#: All of a request that the views with `stamped=True` read, but for who sent it.
_REQUEST = ("PATH_INFO", "QUERY_STRING", "REQUEST_URI", "RAW_URI", "HTTP_ACCEPT")
_ADDRESSED = (*_REQUEST, "wsgi.url_scheme", "HTTP_HOST", "SCRIPT_NAME")
_ABSOLUTE = frozenset({"absolute", "absoluteUrls"})
_OURS = re.compile(r'"([0-9a-f]{32})(?:\.[0-9a-f]{24})?"')
_SIGNATURE = re.compile(r"(?<=^[0-9a-f]{32})\.[0-9a-f]{24}$")
_MOST_HELD = 8
_MOST_CONFIRMED = 10_000


class Tags:
    """`registry.gist_tags`. It signs nothing until the plugin that sends ETags calls `start`."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._installation: str | None = None
        self._checks: dict[Expression, Statement] = {}
        #: The stamp that this process saw last.
        self._latest: str | None = None
        #: Today's tags of answers that outlasted a change. A client may go on sending the old one.
        self._confirmed: set[str] = set()

    def start(self, *, trust_plugins: bool) -> None:
        """Others' code may make an answer depend on anything, or write without a new stamp."""
        if trust_plugins or not has_third_party_code(self._service):
            self._installation = fingerprint(self._service)

    @staticmethod
    def of(body: bytes) -> str:
        """The tag without a signature."""
        return f'W/"{_digest(body)}"'

    @staticmethod
    def is_among(tag: str, header: str) -> bool:
        """Whether `If-Match` or `If-None-Match` names the same answer, however it was signed."""
        held = set(map(_bare, header.split(",")))
        return "*" in held or _bare(tag) in held

    def note(self, stamp: str | None) -> None:
        """For a cache: what it gives to this request was read at this stamp."""
        self._latest = stamp
        note_source(stamp)

    def is_stamped(self, type_: Type) -> bool:
        return self._installation is not None and STAMP in type_.traits

    def check(self, request: Request, type_: Type) -> str | None:
        """Today's stamp, if the request is conditional. It comes before the sign-in."""
        if "HTTP_IF_NONE_MATCH" not in request.environ:
            return None
        stamp = self._read(type_.traits[STAMP], type_.database or self._service.database)
        if type_.database is None:
            # By it, a security policy can tell that the rights which it remembers are outdated.
            request.environ[STAMP] = stamp
        return stamp

    def answer(
        self, request: Request, caller: Caller, checked: str | None, view: Callable[[], Response]
    ) -> Response:
        """A 304 for a tag that is signed with the `checked` stamp, or else the view's answer."""
        header = request.environ.get("HTTP_IF_NONE_MATCH")
        held = _OURS.findall(header)[:_MOST_HELD] if header else ()
        if header and checked:
            for digest in held:
                tag = self._signed(digest, checked, request, caller)
                if tag[2:] in header or tag in self._confirmed:
                    return not_modified(tag)
        earlier, found = checked or self._latest, Sources()
        token = sources.set(found)
        try:
            response = view()
        finally:
            sources.reset(token)
        stamp, chunks = found.stamp(earlier), response.app_iter
        if stamp and isinstance(chunks, list) and response.status.startswith("200"):
            self._latest, digest = stamp, _digest(b"".join(chunks))
            tag = self._signed(digest, stamp, request, caller)
            response.headerlist.append(("ETag", tag))
            if digest in held:
                if len(self._confirmed) >= _MOST_CONFIRMED:
                    self._confirmed.clear()
                self._confirmed.add(tag)
        return response

    def _read(self, stamp: Expression, database: Database) -> str | None:
        if (check := self._checks.get(stamp)) is None:
            check = self._checks[stamp] = Statement(sa.select(stamp), database)
        # To learn whether a replica is up to date, the primary would have to be asked anyway.
        found: str | None = database.fetch(check.sql, check.parameters(), primary=True)[0][0]
        return found

    def _signed(self, digest: str, stamp: str, request: Request, caller: Caller) -> str:
        """The stamp can't be read off it, so it doesn't say how much has changed, or what."""
        # The Gist API's links are relative unless asked, and so the same at every address.
        is_relative = request.view_name and _ABSOLUTE.isdisjoint(request.parameters)
        asked = map(request.environ.get, _REQUEST if is_relative else _ADDRESSED)
        text = repr((stamp, self._installation, digest, _rights(caller), *asked))
        return f'W/"{digest}.{hashlib.blake2b(text.encode(), digest_size=12).hexdigest()}"'


def _digest(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:32]


def _bare(tag: str) -> str:
    return _SIGNATURE.sub("", tag.strip().removeprefix("W/").strip('"'))


@lru_cache(maxsize=1024)
def _rights(caller: Caller) -> str:
    """The same in every process, as the order of a set is not."""
    sets = sorted(caller.groups), sorted(caller.authorities)
    return _digest(repr((caller.id, caller.username, caller.locale, sets)).encode())
