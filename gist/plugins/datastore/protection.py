"""Namespace protection: the built-in protections, and the reservations of the ini file."""

import re
import shlex
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from gist import ApiError, Caller

APP_MANAGEMENT = "M_dhis-web-app-management"


class Guard(StrEnum):
    NONE = "NONE"
    RESTRICTED = "RESTRICTED"
    HIDDEN = "HIDDEN"


@dataclass(frozen=True)
class Rule:
    guard: Guard = Guard.NONE
    authorities: frozenset[str] = frozenset()

    def against(self, caller: Caller) -> Guard:
        """The guard that this caller meets."""
        return Guard.NONE if caller.has(*self.authorities) else self.guard


@dataclass(frozen=True)
class Protection:
    namespace: str
    reads: Rule = Rule()
    writes: Rule = Rule()

    def hides_from(self, caller: Caller) -> bool:
        return self.reads.against(caller) is Guard.HIDDEN

    def shows_to(self, caller: Caller) -> bool:
        """False if the namespace must look unused to the caller; 403 if it is closed to them."""
        guard = self.reads.against(caller)
        if guard is Guard.RESTRICTED:
            raise self.refusal()
        return guard is Guard.NONE

    def lets_write(self, caller: Caller) -> bool:
        return self.writes.against(caller) is Guard.NONE

    def refusal(self) -> ApiError:
        return ApiError(
            403, f"Namespace '{self.namespace}' is protected, and you lack the authority for it."
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "namespace": self.namespace,
            "reads": self.reads.guard,
            "writes": self.writes.guard,
            "readAuthorities": sorted(self.reads.authorities),
            "writeAuthorities": sorted(self.writes.authorities),
        }


OPEN = Protection("")


def _built_in(namespace: str, reads: Guard, writes: Guard, authority: str) -> Protection:
    authorities = frozenset([authority])
    return Protection(namespace, Rule(reads, authorities), Rule(writes, authorities))


BUILT_IN = (
    _built_in("ANDROID_SETTINGS_APP", Guard.NONE, Guard.RESTRICTED, "M_androidsettingsapp"),
    _built_in("METADATASTORE", Guard.HIDDEN, Guard.HIDDEN, "F_METADATA_MANAGE"),
    _built_in("ORG_UNIT_PROFILE", Guard.NONE, Guard.RESTRICTED, "F_ORG_UNIT_PROFILE_ADD"),
    _built_in("capture", Guard.NONE, Guard.RESTRICTED, "F_CAPTURE_DATASTORE_UPDATE"),
    _built_in("settings-translations", Guard.RESTRICTED, Guard.RESTRICTED, "F_SYSTEM_SETTING"),
    _built_in("sms-config", Guard.RESTRICTED, Guard.RESTRICTED, "F_MOBILE_SENDSMS"),
)

_OPTIONS = ("app", "authorities", "read_only", "reads", "writes")


def parse_reservations(text: str) -> tuple[Protection, ...]:
    """Reads lines of `NAMESPACE option=value ...`, quoted as in a shell. Raises ValueError."""
    found: dict[str, Protection] = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        try:
            protection = _reservation(*shlex.split(line))
        except ValueError as error:
            raise ValueError(f"in '{line}': {error}") from None
        if found.setdefault(protection.namespace, protection) is not protection:
            raise ValueError(f"'{protection.namespace}' is reserved twice")
    return tuple(found.values())


def _reservation(namespace: str, *words: str) -> Protection:
    options: dict[str, str] = {}
    for word in words:
        name, _, value = word.partition("=")
        if name not in _OPTIONS or name in options or not value:
            raise ValueError(f"expected each of {'=, '.join(_OPTIONS)}= at most once, not '{word}'")
        options[name] = value
    writers = _listed(options.get("authorities", ""))
    if "app" in options:
        writers |= {APP_MANAGEMENT, _app_authority(options["app"])}
    readers = writers | _listed(options.get("read_only", ""))
    return Protection(
        namespace,
        Rule(_guard(options.get("reads", Guard.RESTRICTED)), readers),
        Rule(_guard(options.get("writes", Guard.RESTRICTED)), writers),
    )


def _listed(text: str) -> frozenset[str]:
    return frozenset(filter(None, map(str.strip, text.split(","))))


def _guard(text: str) -> Guard:
    if text.upper() not in Guard.__members__:
        raise ValueError(f"expected one of {', '.join(Guard)}, not '{text}'")
    return Guard(text.upper())


def _app_authority(short_name: str) -> str:
    return "M_" + re.sub(r"\s", "_", re.sub(r"[^A-Za-z0-9\s]", "", short_name.strip()))
