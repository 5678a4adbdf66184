"""Time zones as PostgreSQL reads them: offsets, abbreviations, IANA names and POSIX style."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

_HOURS_AHEAD = {
    -10: "hst",
    -9: "akst",
    -8: "akdt pst",
    -7: "mst pdt",
    -6: "cst mdt",
    -5: "cdt cot est pet",
    -4: "ast bot edt",
    -3.5: "nst",
    -3: "adt brt uyt wgt",
    -2.5: "ndt",
    -2: "brst wgst",
    -1: "azot egt",
    0: "azost egst gmt uct ut utc wet z zulu",
    1: "bst cet met mez wat wetdst",
    2: "bdst cest cetdst eet ist mest mesz metdst sast",
    3: "eat eest eetdst fet idt",
    4: "msd mut",
    4.5: "aft",
    5: "pkt",
    5.75: "npt",
    6: "bdt",
    6.5: "mmt",
    7: "ict",
    8: "awst hkt myt pht",
    9: "jst kst",
    9.5: "acst",
    10: "aest",
    10.5: "acdt",
    11: "aedt",
    12: "nzst nzt",
    13: "nzdt",
}
ABBREVIATIONS = {
    name: timezone(timedelta(hours=hours))
    for hours, names in _HOURS_AHEAD.items()
    for name in names.split()
}

_OFFSET = re.compile(r"([+-]?)(\d+)(?::(\d+)(?::(\d+))?)?")
_POSIX = re.compile(r"[a-z]+([+-]?\d{1,2}(?::\d+){0,2})")


def offset_zone(text: str) -> timezone:
    """The zone of `+02`, `-8`, `+0230` or `+02:30:15`."""
    return timezone(_offset(text))


def named_zone(name: str) -> tzinfo:
    """The zone of an IANA name or of a POSIX one such as `utc+2`, in lower case."""
    if name in _iana_names():
        return ZoneInfo(_iana_names()[name])
    if posix := _POSIX.fullmatch(name):
        return timezone(-_offset(posix[1]))  # POSIX counts westwards.
    raise ValueError(f"'{name}' is no month, weekday or time zone")


def utc_offset(local: datetime, zone: tzinfo) -> timedelta:
    """How far `zone` is ahead of UTC when its clocks show `local`.

    A skipped or repeated time has two readings. The smaller offset is the standard time.
    """
    return min(zone.utcoffset(local.replace(fold=fold)) or timedelta() for fold in (0, 1))


def _offset(text: str) -> timedelta:
    if match := _OFFSET.fullmatch(text):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:])
        if match[3] is None and len(match[2]) > 2:
            hours, minutes = divmod(hours, 100)
        if hours < 16 and minutes < 60 and seconds < 60:
            offset = timedelta(hours=hours, minutes=minutes, seconds=seconds)
            return -offset if match[1] == "-" else offset
    raise ValueError(f"'{text}' is no offset from UTC")


@cache
def _iana_names() -> dict[str, str]:
    # The tzdata package's list, since the system's also has entries such as "localtime".
    names = files("tzdata").joinpath("zones").read_text(encoding="ascii").split()
    return {name.lower(): name for name in names}
