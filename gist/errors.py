"""The failures that reach a user: an HTTP answer, or one line on a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class GistError(Exception):
    """A failure whose message is all that the user needs."""


class ApiError(GistError):
    """A refusal, answered as a JSON error with this status."""

    def __init__(
        self,
        status: int,
        message: str,
        code: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.code = code
        self.headers = dict(headers or {})


class UnknownName(ApiError):
    """A preset or property that doesn't exist; `describe` tells it from other refusals."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    by_folded = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name[:100].lower(), by_folded, n=1)
    return f" Did you mean `{by_folded[nearest[0]]}`?" if nearest else ""
