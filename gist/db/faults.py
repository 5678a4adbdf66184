"""What a driver's exception means for the client."""

from __future__ import annotations

import logging

from sqlalchemy import exc

from gist.errors import ApiError
from gist.settings import Limits

log = logging.getLogger("gist.db")

_SQLITE_UNAVAILABLE = (
    *("BUSY", "LOCKED", "FULL", "IOERR", "CANTOPEN", "READONLY", "NOMEM"),
    *("NOTADB", "CORRUPT"),
)
# SQLSTATEs: connection, read-only, rolled back, resources, lock not available, shutdown, system.
_POSTGRESQL_UNAVAILABLE = ("08", "25006", "40", "53", "55P03", "57P", "58")


def _code(error: BaseException) -> str:
    cause = getattr(error, "orig", error)
    sqlite = getattr(cause, "sqlite_errorname", "").removeprefix("SQLITE_")
    return sqlite or getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None) or ""


def is_conflict(error: BaseException) -> bool:
    """Whether another transaction got there first, so that trying again may succeed."""
    return _code(error) in ("40001", "40P01", "23505")


def is_unavailable(error: BaseException) -> bool:
    """Whether the database is down, locked or full, whatever it was asked."""
    code = _code(error)
    kinds = {kind.__name__ for kind in type(getattr(error, "orig", error)).__mro__}
    lost = not code and not kinds.isdisjoint({"OperationalError", "InterfaceError"})
    no_connection = isinstance(error, exc.TimeoutError)
    return lost or no_connection or code.startswith(_SQLITE_UNAVAILABLE + _POSTGRESQL_UNAVAILABLE)


def cause_of(error: BaseException) -> str:
    """The driver's own first line, which holds no statement and no values."""
    while isinstance(error, ApiError) and error.__cause__:
        error = error.__cause__
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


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
    if code == "22003" or str(cause) == "integer overflow":
        return ApiError(400, "A number in the answer, such as a sum, is too large.")
    if code == "22P05":
        return ApiError(400, "The database can't read inside JSON that holds a NUL character.")
    if is_unavailable(error) or is_conflict(error):
        return unavailable(cause_of(error))
    return None


def unavailable(cause: str) -> ApiError:
    """The cause goes to the log only."""
    log.warning("The database is unavailable: %s", cause)
    message = "The database is busy or unavailable. Try again shortly."
    return ApiError(503, message, headers={"Retry-After": "2"})
