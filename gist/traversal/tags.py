"""ETags, and the 304 that needs no query.

A tag is a digest of the answer. Where it is known what the answer was made of, a signature follows:
of the digest, the data's stamp, the request, the caller and the installation. Any process can sign
a client's digest again with the current stamp. If that gives the same tag, so would the query.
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

#: All that a view with `stamped=True` reads of a request, apart from who sent it.
_REQUEST = ("PATH_INFO", "QUERY_STRING", "REQUEST_URI", "RAW_URI", "HTTP_ACCEPT")
_REQUEST_AND_HOST = (*_REQUEST, "wsgi.url_scheme", "HTTP_HOST", "SCRIPT_NAME")
_ABSOLUTE_LINKS = frozenset({"absolute", "absoluteUrls"})
_DIGEST_IN_TAG = re.compile(r'"([0-9a-f]{32})(?:\.[0-9a-f]{24})?"')
_SIGNATURE = re.compile(r"(?<=^[0-9a-f]{32})\.[0-9a-f]{24}$")
#: Of the tags in one `If-None-Match`, so many are signed again.
_MOST_TRIED = 8
_MOST_CONFIRMED = 10_000


class Tags:
    """`registry.gist_tags`. It signs nothing until the plugin that sends ETags calls `start`."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._installation: str | None = None
        self._checks: dict[Expression, Statement] = {}
        #: A stamp that this process has seen, and so one from before any read that is yet to come.
        self._latest: str | None = None
        #: The new tags of answers that a change has left as they were. With these, a client
        #: that goes on sending the old tag needs no query either.
        self._confirmed: set[str] = set()

    def start(self, *, trust_plugins: bool) -> None:
        """A third party's code may make an answer depend on anything, or write without a stamp."""
        if trust_plugins or not has_third_party_code(self._service):
            self._installation = fingerprint(self._service)

    @staticmethod
    def of(body: bytes, link: str = "") -> str:
        """The tag without a signature. `link` is the `Link` header, which is CSV's pager."""
        return f'W/"{_digest(body, link)}"'

    @staticmethod
    def is_among(tag: str, header: str) -> bool:
        """Whether `If-Match` or `If-None-Match` names the same answer, however it was signed."""
        sent = set(map(_unsigned, header.split(",")))
        return "*" in sent or _unsigned(tag) in sent

    def note(self, stamp: str | None) -> None:
        """For a cache: what it gives to this request was read at this stamp."""
        self._latest = stamp
        note_source(stamp)

    def is_stamped(self, type_: Type) -> bool:
        return self._installation is not None and STAMP in type_.traits

    def check(self, request: Request, type_: Type) -> str | None:
        """The current stamp, if the request is conditional. Call it before the sign-in."""
        if "HTTP_IF_NONE_MATCH" not in request.environ:
            return None
        stamp = self._read(type_.traits[STAMP], type_.database or self._service.database)
        if type_.database is None:
            # It tells the security policy whether the rights which it remembers are outdated.
            request.environ[STAMP] = stamp
        return stamp

    def answer(
        self, request: Request, caller: Caller, checked: str | None, view: Callable[[], Response]
    ) -> Response:
        """A 304 for a tag that is signed with the `checked` stamp, or else the view's answer."""
        header = request.environ.get("HTTP_IF_NONE_MATCH", "")
        sent = _DIGEST_IN_TAG.findall(header)[:_MOST_TRIED]
        if checked:
            for digest in sent:
                tag = self._signed(digest, checked, request, caller)
                if tag.removeprefix("W/") in header or tag in self._confirmed:
                    return not_modified(tag)
        response, stamp = _with_stamp(view, earlier=checked or self._latest)
        chunks = response.app_iter
        if stamp and isinstance(chunks, list) and response.status.startswith("200"):
            self._latest = stamp
            digest = _digest(b"".join(chunks), response.headers.get("Link", ""))
            tag = self._signed(digest, stamp, request, caller)
            response.headerlist.append(("ETag", tag))
            if digest in sent:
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
        names = _REQUEST if _has_relative_links(request) else _REQUEST_AND_HOST
        asked = map(request.environ.get, names)
        text = repr((stamp, self._installation, digest, _rights(caller), *asked))
        return f'W/"{digest}.{hashlib.blake2b(text.encode(), digest_size=12).hexdigest()}"'


def _with_stamp(view: Callable[[], Response], earlier: str | None) -> tuple[Response, str | None]:
    """The view's answer and, if all of that was read at one stamp, the stamp."""
    found = Sources()
    token = sources.set(found)
    try:
        return view(), found.stamp(earlier)
    finally:
        sources.reset(token)


def _has_relative_links(request: Request) -> bool:
    """Such an answer is the same on every host and port. CSV's `Link` header is absolute."""
    is_json = request.view_name == "gist" and "csv" not in request.environ.get("HTTP_ACCEPT", "")
    return is_json and _ABSOLUTE_LINKS.isdisjoint(request.parameters)


def _digest(body: bytes, link: str = "") -> str:
    digest = hashlib.sha256(body)
    digest.update(link.encode())
    return digest.hexdigest()[:32]


def _unsigned(tag: str) -> str:
    return _SIGNATURE.sub("", tag.strip().removeprefix("W/").strip('"'))


@lru_cache(maxsize=1024)
def _rights(caller: Caller) -> str:
    """The sets are sorted, since their order differs from process to process."""
    sets = sorted(caller.groups), sorted(caller.authorities)
    return _digest(repr((caller.id, caller.username, caller.locale, sets)).encode())
