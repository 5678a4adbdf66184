"""Dates as people and spreadsheets write them."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from gist.plugins.exchange.reading.options import DateOrder
from gist.plugins.exchange.reading.tables import BadRow
from gist.plugins.types import InputError, Place, Warnings, quoted

# English, French, Spanish, Portuguese and German; any unambiguous start of a name will do.
MONTH_NAMES = (
    "january janvier enero janeiro januar",
    "february fevrier febrero fevereiro februar",
    "march mars marzo marco marz",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho juni",
    "july juillet julio julho juli",
    "august aout agosto",
    "september septembre septiembre setiembre setembro",
    "october octobre octubre outubro oktober",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro dezember",
)
TIME = re.compile(
    r"[\st,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er|\.?o\b)|\b(?:del?|of)\b"
)
SERIAL = re.compile(r"[1-9]\d{4}(?:[.,]\d+)?")
SERIAL_EPOCH = datetime(1899, 12, 30)
# A two-digit year is the latest such year that is at most this far ahead.
YEARS_AHEAD = 10


@dataclass
class DateColumn:
    """One column's dates. `observe` them all first: any one may settle the order for the rest."""

    heading: str
    order: DateOrder | None
    warnings: Warnings
    evidence: dict[DateOrder, str] = field(default_factory=dict)

    def observe(self, text: str, place: Place) -> None:
        if self.order or _iso(text):
            return
        parts = _split(text)[0]
        if _ends_in_year(parts):
            first, second = int(parts[0]), int(parts[1])
            if 31 >= first > 12 >= second > 0:
                self.evidence.setdefault("dmy", f"{quoted(text)} in row {place.line}")
            elif 31 >= second > 12 >= first > 0:
                self.evidence.setdefault("mdy", f"{quoted(text)} in row {place.line}")

    def read(self, text: str, place: Place) -> str:
        """The date in ISO 8601."""
        try:
            return (_iso(text) or self._spelled(text, place)).isoformat()
        except (ValueError, OverflowError):
            how = f" with --date-order {self.order}" if self.order else ""
            cause = f"{self.heading} {quoted(text)} is not a date{how}; write it as YYYY-MM-DD"
            raise BadRow(place, cause) from None

    def _spelled(self, text: str, place: Place) -> datetime:
        if SERIAL.fullmatch(text):
            self.warnings.add("a number is read as a spreadsheet date (days since 1900)", place)
            return SERIAL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
        parts, time = _split(text)
        if len(parts) != 3:
            raise ValueError(text)
        if parts[0].isdigit() and len(parts[0]) == 4:
            year, month, day = parts
        elif parts[0].isalpha():
            month, day, year = parts
        elif parts[1].isalpha() or self._order(text, parts, place) == "dmy":
            day, month, year = parts
        else:
            month, day, year = parts
        day_only = date(self._year(year, place), _month(month), int(day))
        return datetime.fromisoformat(f"{day_only}T{time}")

    def _order(self, text: str, parts: list[str], place: Place) -> DateOrder:
        if self.order:
            return self.order
        if len(self.evidence) == 1:
            return next(iter(self.evidence))
        first, second = int(parts[0]), int(parts[1])
        if second > 12:
            return "mdy"
        if first > 12 or first == second or not first * second:
            return "dmy"
        both = " and ".join(self.evidence.values())
        why = f"the column has both {both}" if both else "nothing in the column settles it"
        raise InputError(
            place,
            f"{self.heading} {quoted(text)} is ambiguous: the day or the month may come first, "
            f"and {why}; give --date-order dmy or --date-order mdy",
        )

    def _year(self, digits: str, place: Place) -> int:
        if len(digits) == 4:
            return int(digits)
        if len(digits) != 2:
            raise ValueError(digits)
        latest = date.today().year + YEARS_AHEAD
        self.warnings.add(f"a two-digit year is read as {latest - 99} to {latest}", place)
        return latest - (latest - int(digits)) % 100


def _iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _split(text: str) -> tuple[list[str], str]:
    """The words and numbers of the date, and the time of day in ISO 8601."""
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text, time = text.lower(), "00:00"
    if found := TIME.search(text):
        hour = int(found["hour"])
        if found["half"]:
            hour = hour % 12 + (12 if found["half"] == "p" else 0)
        zone = found["zone"] if found["zone"] and not found["zone"].isalpha() else ""
        time = f"{hour:02}:{found['minute']}:{found['second'] or '00'}{zone}"
        text = text[: found.start()]
    return re.findall(r"\d{1,8}|[a-z]+", FILLER.sub(" ", text)), time


def _ends_in_year(parts: list[str]) -> bool:
    return len(parts) == 3 and all(part.isdigit() for part in parts) and len(parts[0]) <= 2


def _month(part: str) -> int:
    if part.isdigit():
        return int(part)
    months = [
        number
        for number, names in enumerate(MONTH_NAMES, 1)
        if len(part) >= 3 and any(name.startswith(part) for name in names.split())
    ]
    if len(months) != 1:
        raise ValueError(part)
    return months[0]
