"""`ETag`, `If-Match` and `If-None-Match`."""

from __future__ import annotations

from dataclasses import dataclass

from gist import ApiError, Request

ANY = "*"


def etag(revision: str) -> str:
    return f'"{revision}"'


def _tags(header: str | None) -> frozenset[str] | None:
    if header is None:
        return None
    # A proxy that compresses marks a tag as weak, yet it still names the same revision.
    return frozenset(tag.strip().removeprefix("W/").strip('"') for tag in header.split(","))


def _names(tags: frozenset[str], revision: str | None) -> bool:
    return revision is not None and (ANY in tags or revision in tags)


@dataclass(frozen=True)
class Precondition:
    """What a request expects of an entry's revision, which is None if there is no entry."""

    one_of: frozenset[str] | None = None
    none_of: frozenset[str] | None = None

    @classmethod
    def of(cls, request: Request) -> Precondition:
        get = request.environ.get
        return cls(_tags(get("HTTP_IF_MATCH")), _tags(get("HTTP_IF_NONE_MATCH")))

    def is_known(self, revision: str | None) -> bool:
        return self.none_of is not None and _names(self.none_of, revision)

    def check_match(self, revision: str | None) -> None:
        if self.one_of is not None and not _names(self.one_of, revision):
            raise ApiError(412, "If-Match doesn't name the current value. Read it again.")

    def check(self, revision: str | None) -> None:
        self.check_match(revision)
        if self.is_known(revision):
            raise ApiError(412, "If-None-Match names the current value.")


NONE = Precondition()
