"""DHIS2's writes that need what Gist doesn't have. Each is refused with the reason."""

from __future__ import annotations

from gist import ApiError, ApiResource, Request, Resource, TypeResource

_MAIL = "Gist sends no mail. Give the user a password instead."
_DATA = "Gist holds metadata only, and no data values."
_FILES = "Gist stores no files."
_JOBS = "Gist runs no jobs."

#: By the resource and the last segment of a POST.
ROUTES: dict[type[Resource], dict[str, str]] = {
    ApiResource: {"fileResources": _FILES, "dataValues": _DATA, "dataValueSets": _DATA},
    TypeResource: {
        "invite": _MAIL,
        "invites": _MAIL,
        "merge": f"A merge rewrites data values. {_DATA}",
        "run": _JOBS,
    },
}
#: By the type and the segment after an object's id.
_ACTIONS = {
    ("users", "invite"): _MAIL,
    ("users", "reset"): _MAIL,
    ("users", "twoFA"): "Gist has no two-factor sign-in.",
    ("predictors", "run"): f"{_JOBS} {_DATA}",
    ("predictorGroups", "run"): f"{_JOBS} {_DATA}",
    ("pushAnalysis", "run"): _JOBS,
    ("jobConfigurations", "execute"): _JOBS,
    ("sqlViews", "execute"): _JOBS,
    ("dataSets", "form"): "Set the data set's `dataEntryForm` by PATCH instead.",
}


def refuse(context: Resource, request: Request) -> None:
    """Not supported: it needs data values, mail, files or jobs."""
    names = next(names for kind, names in ROUTES.items() if isinstance(context, kind))
    raise _unsupported(names[request.view_name])


def refuse_action(type_name: str, name: str) -> None:
    if reason := _ACTIONS.get((type_name, name)):
        raise _unsupported(reason)


def _unsupported(reason: str) -> ApiError:
    return ApiError(409, f"This is not supported. {reason}")
