"""What a DHIS2 client asks about the server before it does anything else."""

from __future__ import annotations

import secrets
import string
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import colander
from pyramid.response import Response

from gist import (
    Parameters,
    Request,
    Resource,
    json_response,
    parameter,
    parse_integer,
    respond,
    split_list,
)

#: The release whose API ours follows. Clients pick their URLs and features by it.
DHIS2_VERSION = "2.42.2"
_CALENDAR, _DATE_FORMAT = "iso8601", "yyyy-mm-dd"
_MOST_IDS = 10_000


class System(Resource):
    """`/api/system`."""


class SystemSettings(Resource):
    def __getitem__(self, name: str) -> Resource:
        return SystemSetting(self, name)


class SystemSetting(Resource):
    openapi_path = "/api/systemSettings/{key}"


class Commons(Resource):
    """`/dhis-web-commons`."""


class Menu(Resource):
    """`/dhis-web-commons/menu`."""


@cache
def _own_version() -> str:
    return version("pyramid-gist")


class KeysSchema(colander.MappingSchema):
    key = parameter(repeated=True, description="Only these settings.")


def chosen(parameters: Parameters, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """The settings that the parameter `key` names; without it, all."""
    keys = split_list(",".join(parameters["key"]))
    return {key: settings[key] for key in keys if key in settings} if keys else settings


@dataclass(frozen=True)
class Server:
    """The views that tell the operator's settings."""

    title: str
    help_link: str

    def info(self, request: Request) -> Response:
        """The DHIS2 version that this server is compatible with, and its own."""
        service, now = request.gist, datetime.now(UTC).replace(tzinfo=None)
        plugins = {found.name for found in service.registrations if found.kind == "plugin"}
        info: dict[str, Any] = {
            "version": DHIS2_VERSION,
            "revision": f"gist-{_own_version()}",
            "systemName": self.title,
            "contextPath": f"{request.application_url}{service.prefix}",
            "serverDate": now.isoformat(timespec="milliseconds"),
            "serverTimeZoneId": "Etc/UTC",
            "serverTimeZoneDisplayName": "Coordinated Universal Time",
            "calendar": _CALENDAR,
            "dateFormat": _DATE_FORMAT,
            "gist": {"version": _own_version(), "plugins": sorted(plugins)},
        }
        if pulled := service.last_pull():
            info["gist"]["pull"] = pulled
        return json_response(info)

    def login_config(self, request: Request) -> Response:
        """What a sign-in form shows. It needs no sign-in."""
        service = request.gist
        config = {
            "applicationTitle": self.title,
            "apiVersion": DHIS2_VERSION,
            "uiLocale": "en",
            "signIn": any(
                (r.kind, r.name) == ("plugin", "accounts") for r in service.registrations
            ),
            "public": service.settings.public,
        }
        return json_response(config)

    def settings(self, parameters: Parameters) -> Response:
        """The system settings, or those named by `key`."""
        return json_response(chosen(parameters, self._settings()))

    def setting(self, context: SystemSetting) -> Response:
        """One system setting, as `{key: value}`."""
        key, settings = context.__name__, self._settings()
        if key not in settings:
            raise context.missing(key)
        return json_response({key: settings[key]})

    def _settings(self) -> dict[str, Any]:
        return {
            "applicationTitle": self.title,
            "helpPageLink": self.help_link,
            "keyUiLocale": "en",
            "keyDbLocale": "en",
            "keyCalendar": _CALENDAR,
            "keyDateFormat": "yyyy-MM-dd",
            "keyAnalysisDisplayProperty": "name",
            "keyCustomTranslationsEnabled": False,
            "keyRequireAddToView": False,
            "keyCanGrantOwnUserAuthorityGroups": True,
            "enforceVerifiedEmail": False,
        }


def ping() -> Response:
    """Answers `pong` to anyone."""
    return respond(b"pong", content_type="text/plain; charset=utf-8")


class IdsSchema(colander.MappingSchema):
    limit = parameter(parse_integer, 1, f"How many, at most {_MOST_IDS}.")


def new_ids(parameters: Parameters) -> Response:
    """Random ids for new objects."""
    pick, letters = secrets.SystemRandom().choices, string.ascii_letters
    count = min(parameters["limit"], _MOST_IDS)
    codes = ["".join(pick(letters) + pick(letters + string.digits, k=10)) for _ in range(count)]
    return json_response({"codes": codes}, headers={"Cache-Control": "no-store"})


def flags() -> Response:
    """The flags that a custom form can show. Gist stores no images."""
    return json_response([])


def modules() -> Response:
    """The header bar's menu of installed apps. Gist hosts none."""
    return json_response({"modules": []})
