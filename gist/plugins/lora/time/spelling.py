"""PostgreSQL's date and time input, with the field order year, month, day.

It follows the procedure in the appendix "Date/Time Input Interpretation" of PostgreSQL's manual:
cut the text into tokens, then let each fill in the parts of a timestamp that are still open.
"""

import calendar
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Any

from .instants import INFINITY, Instant, instant_of, now
from .zones import ABBREVIATIONS, named_zone, offset_zone, utc_offset

_LONGEST = 128
_JULIAN_DAY_BEFORE_YEAR_ONE = 1721425
_CONSTANTS = {"infinity": INFINITY, "-infinity": -INFINITY, "epoch": 0}
_DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3])
}
_WEEKDAYS = {"tues", "weds", "thur", "thurs"} | {
    spelling
    for name in ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    for spelling in (name, name[:3])
}
_JULIAN = {"j", "jd", "julian"}
_FILLERS = {"at", "on"}
# A digit or a plus ends these words, whereas it continues a zone's name: jan8 but utc+2.
_KEYWORDS = "|".join([*_MONTHS, *_WEEKDAYS, *_DAYS_FROM_TODAY, *_JULIAN, *_FILLERS]) + (
    "|ad|allballs|am|bc|d|dow|doy|dst|epoch|h|infinity|isodow|isoyear|m|mm|now|pm|s|t|y"
)
_TOKEN = re.compile(
    rf"""
      (?P<clock>    \d+:[\d:.]* )
    | (?P<compound> \d+ (?: -\d+(?:-[\d-]*)? | /\d+(?:/[\d/]*)? | \.\d+\.[\d.]*
                          | -[a-z\d-]* | /[a-z\d/]* | \.(?!\d)[a-z\d.]* )
                  | (?: [a-z]+[-/.] | (?!(?:{_KEYWORDS})[+\d]) [a-z]+[+\d] ) [a-z\d+/_.:-]* )
    | (?P<number>   \d+(?:\.\d+)? )
    | (?P<word>     [a-z]+ )
    | (?P<offset>   [+-]\s*\d[\d:.-]* )
    | [\s!-*,/:-@\[-`{{-~]+
    """,
    re.VERBOSE | re.ASCII,
)
_CLOCK = re.compile(r"(\d+):(\d+)(?::(\d+)(\.\d+)?)?")
_COMPACT_CLOCK = re.compile(r"(\d\d)(\d\d)(\d\d)?(\.\d+)?")
_DATE = re.compile(r"(?:\d+|[a-z]+)(?:[-/.](?:\d+|[a-z]+))+")
_DATE_PARTS = {"year", "month", "day"}


def parse_instant(text: str, zone: tzinfo = UTC) -> Instant:
    """The instant that `text` spells, by default in `zone`. A ValueError says why there is none."""
    spelling = text.strip(" \t\n\r\f\v").lower()
    if not text.isascii() or len(spelling) > _LONGEST:
        raise ValueError("it is too long or has foreign characters")
    if spelling == "now":
        return now()
    if spelling in _CONSTANTS:
        return _CONSTANTS[spelling]
    try:
        return _parse(spelling, datetime.fromtimestamp(now() // 1_000_000, zone).date(), zone)
    except OverflowError:
        raise ValueError("it lies outside the years 1 to 9999") from None


@lru_cache(maxsize=1024)  # The entries of a body mostly share their bounds.
def _parse(spelling: str, today: date, zone: tzinfo) -> Instant:
    reading = _Reading(today)
    for kind, token in _tokens(spelling):
        reading.take(kind, token)
    return instant_of(reading.moment(zone))


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise ValueError(f"{text[position]!r} is out of place")
        if match.lastgroup:
            yield match.lastgroup, "".join(match[0].split())
        position = match.end()


class _Reading:
    """The parts of one timestamp, as far as the tokens have given them."""

    def __init__(self, today: date) -> None:
        self.today = today
        self.parts: dict[str, Any] = {}
        self.short_year = False
        self.named_month = False
        self.prefix = ""  # "t" announces a time and "j" a Julian day.

    def take(self, kind: str, token: str) -> None:
        prefix, self.prefix = self.prefix, ""
        if prefix == "j":
            self._julian_day(token)
        elif kind == "clock":
            self._clock(token, _CLOCK)
        elif prefix == "t":
            self._compact_clock(token)
        elif kind == "offset":
            self._set(zone=offset_zone(token))
        elif kind == "word":
            self._word(token)
        elif kind == "number":
            self._number(token)
        elif not {"month", "day"} <= self.parts.keys():
            self._date(token)
        elif token[0].isdigit():
            self._compact_clock(token)
        else:
            self._set(zone=named_zone(token))

    def moment(self, zone: tzinfo) -> datetime:
        if self.prefix or not self._has_date():
            raise ValueError("it is incomplete")
        year = self.parts["year"]
        if self.short_year:
            year += 2000 if year < 70 else 1900
        local = datetime(year, self.parts["month"], self.parts["day"]) + self._time_of_day()
        if day_of_year := self.parts.get("day_of_year"):
            if day_of_year > 365 + calendar.isleap(year):
                raise ValueError(f"{year} has no day {day_of_year}")
            local += timedelta(days=day_of_year - 1)
        return (local - utc_offset(local, self.parts.get("zone", zone))).replace(tzinfo=UTC)

    def _time_of_day(self) -> timedelta:
        hour, rest = self.parts.get("time", (0, timedelta()))
        if "afternoon" in self.parts:
            if hour > 12:
                raise ValueError("AM and PM go with the hours up to 12")
            hour = hour % 12 + 12 * self.parts["afternoon"]
        time: timedelta = timedelta(hours=hour) + rest
        if time > timedelta(days=1):
            raise ValueError("the time is past 24:00")
        return time

    def _set(self, **parts: Any) -> None:
        for name in parts:
            if name in self.parts:
                raise ValueError(f"it gives the {name} twice")
        self.parts.update(parts)

    def _set_date(self, day: date) -> None:
        self._set(year=day.year, month=day.month, day=day.day)

    def _has_date(self) -> bool:
        return self.parts.keys() >= _DATE_PARTS

    def _word(self, word: str) -> None:
        if word in ABBREVIATIONS:
            self._set(zone=ABBREVIATIONS[word])
        elif word in _MONTHS:
            if "month" in self.parts and not self.named_month:  # In 1999 8 Jan, 8 is the day.
                self._set(day=self.parts.pop("month"))
            self._set(month=_MONTHS[word])
            self.named_month = True
        elif word in _DAYS_FROM_TODAY:
            self._set_date(self.today + timedelta(days=_DAYS_FROM_TODAY[word]))
        elif word in _WEEKDAYS:
            self._set(weekday=word)
        elif word in ("am", "pm"):
            self._set(afternoon=word == "pm")
        elif word == "ad":
            self._set(era=word)
        elif word == "allballs":
            self._set(time=(0, timedelta()), zone=UTC)
        elif word in _JULIAN or (word == "t" and self._has_date()):
            self.prefix = word[0]
        elif word not in _FILLERS:
            self._set(zone=named_zone(word))

    def _number(self, number: str) -> None:
        if self._has_date():
            self._compact_clock(number)
        elif "." in number:
            self._date(number)
        elif len(number) < 6:
            self._date_number(number, self.named_month)
        else:
            self._set(year=int(number[:-4]), month=int(number[-4:-2]), day=int(number[-2:]))
            self.short_year = len(number) == 6

    def _date(self, token: str) -> None:
        """A whole date in one token, such as 1999-01-08, 08-jan-1999 or 1999.008."""
        pieces = re.split("[-/.]", token)
        names = [piece for piece in pieces if piece.isalpha()]
        if not _DATE.fullmatch(token) or not _MONTHS.keys() >= set(names):
            raise ValueError(f"'{token}' is no date")
        if self.parts.keys() - {"zone"}:
            raise ValueError(f"'{token}' has to come first")
        for name in names:
            self._set(month=_MONTHS[name])
        for number in filter(str.isdigit, pieces):
            self._date_number(number, named_month=bool(names))
        if not self._has_date():
            raise ValueError("it is incomplete")

    def _date_number(self, digits: str, named_month: bool) -> None:
        value, known = int(digits), self.parts.keys() & _DATE_PARTS
        if "year" not in known:
            self._set(year=value)
            self.short_year = len(digits) <= 2
        elif "month" in known and named_month and self.short_year and len(digits) > 2:
            self._set(day=self.parts["year"])  # In 8 Jan 1999, 8 wasn't the year after all.
            self.parts["year"], self.short_year = value, False
        elif "month" in known:
            self._set(day=value)
        elif len(digits) == 3 and 1 <= value <= 366:
            self._set(month=1, day=1, day_of_year=value)
        else:
            self._set(month=value)

    def _julian_day(self, token: str) -> None:
        match = re.fullmatch(r"(\d+)(?:(\.\d+)|(-.+))?", token)
        if match is None:
            raise ValueError(f"'{token}' is no Julian day")
        number, fraction, offset = match.groups()
        self._set_date(date.fromordinal(int(number) - _JULIAN_DAY_BEFORE_YEAR_ONE))
        if fraction or offset:
            time = timedelta(microseconds=int(float(fraction or 0) * 86_400_000_000))
            self._set(time=divmod(time, timedelta(hours=1)))
        if offset:
            self._set(zone=offset_zone(offset))

    def _compact_clock(self, token: str) -> None:
        """A time without colons. A negative offset is part of its token: 040506-08."""
        digits, minus, offset = token.partition("-")
        self._clock(digits, _COMPACT_CLOCK)
        if minus:
            self._set(zone=offset_zone(minus + offset))

    def _clock(self, token: str, form: re.Pattern[str]) -> None:
        match = form.fullmatch(token)
        if match is None or int(match[2]) > 59 or int(match[3] or 0) > 60:
            raise ValueError(f"'{token}' is no time of day")
        rest = timedelta(
            minutes=int(match[2]),
            seconds=int(match[3] or 0),
            microseconds=round(float(match[4] or 0) * 1_000_000),
        )
        self._set(time=(int(match[1]), rest))
