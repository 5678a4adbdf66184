"""What a driver's exception means for the client."""

from __future__ import annotations

from sqlalchemy import exc

from gist.errors import ApiError
from gist.settings import Limits

_SQLITE_UNAVAILABLE = ("BUSY", "LOCKED", "FULL", "IOERR", "CANTOPEN", "READONLY", "NOMEM")
# SQLSTATE classes: connection, rolled back, resources, lock not available, shutdown, system.
_POSTGRESQL_UNAVAILABLE = ("08", "40", "53", "55P03", "57P", "58")


def _code(error: BaseException) -> str:
    cause = getattr(error, "orig", error)
    sqlite = getattr(cause, "sqlite_errorname", "").removeprefix("SQLITE_")
    return sqlite or getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None) or ""


def is_conflict(error: BaseException) -> bool:
    """Whether another transaction got there first, so that trying again may succeed."""
    return _code(error) in ("40001", "40P01", "23505")


def too_large(limits: Limits) -> ApiError:
    return ApiError(
        400,
        f"The answer would be larger than the limit of {limits.response_size} bytes. "
        "Ask for fewer fields or a smaller page.",
    )


def explain(error: BaseException, limits: Limits) -> ApiError | None:
    """The refusal that a database error amounts to; None if it is a fault in the code."""
    code = _code(error)
    cause = getattr(error, "orig", error)
    if code in ("INTERRUPT", "57014"):
        seconds = limits.statement_seconds
        return ApiError(400, f"The query ran past the time limit of {seconds:g} seconds.")
    if code in ("TOOBIG", "54000"):
        return too_large(limits)
    if code in ("54001", "2201B") or "parser stack overflow" in str(cause):
        return ApiError(400, "The query is nested too deeply for the database.")
    lost = not code and type(cause).__name__ in ("OperationalError", "InterfaceError")
    if (
        lost
        or isinstance(error, exc.TimeoutError)
        or code.startswith(_SQLITE_UNAVAILABLE + _POSTGRESQL_UNAVAILABLE)
    ):
        message = "The database is busy or unavailable. Try again shortly."
        return ApiError(503, message, headers={"Retry-After": "2"})
    return None
