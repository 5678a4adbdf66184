"""Lengths of time, read as PostgreSQL reads them and shown in its style `sql_standard`."""

import re
from collections.abc import Iterator
from fractions import Fraction

_MONTHS, _DAYS, _SECONDS = range(3)
_DAY = 86_400
#: Each unit's spellings, which of an interval's three parts it adds to, and how much.
_UNITS = {
    spelling: (part, size)
    for spellings, part, size in (
        ("y yr yrs year years", _MONTHS, 12),
        ("mon mons month months", _MONTHS, 1),
        ("w week weeks", _DAYS, 7),
        ("d day days", _DAYS, 1),
        ("h hr hrs hour hours", _SECONDS, 3600),
        ("m min mins minute minutes", _SECONDS, 60),
        ("s sec secs second seconds", _SECONDS, 1),
    )
    for spelling in spellings.split()
}
_NUMBER = r"\d+(?:\.\d+)?"
_PIECE = re.compile(
    rf"""\s*(?P<sign>[+-]?)
    (?: (?P<y>\d+)-(?P<mon>1[01]|0?\d)(?!\S)
      | (?P<h>\d+):(?P<m>[0-5]?\d)(?::(?P<s>[0-5]?\d(?:\.\d+)?))?(?!\S)
      | (?P<d>\d+)(?=\s+[+-]?\d+:)
      | (?P<amount>{_NUMBER})(?:\s*(?P<unit>[a-z]+),?|$) )""",
    re.VERBOSE | re.ASCII,
)
_ISO = re.compile(
    "p(?=.)"
    + "".join(rf"(?:(?P<{unit}>-?{_NUMBER}){unit[0]})?" for unit in ("y", "mon", "w", "d"))
    + "(?:t(?=.)"
    + "".join(rf"(?:(?P<{unit}>-?{_NUMBER}){unit})?" for unit in "hms")
    + ")?",
    re.ASCII,
)
_PROBLEM = "must be a length of time, such as 2 hours, 1:30:00 or P1DT2H"


def canonical_interval(text: str) -> str:
    """The interval in whole seconds, as in `2:00:00`, `3 4:05:06` or `1-6`."""
    spelling = text.strip().lower().removeprefix("@")
    if len(spelling) > 128:
        raise ValueError(_PROBLEM)
    parts = [Fraction()] * 3
    direction = -1 if spelling.endswith(" ago") else 1
    for unit, amount in _amounts(spelling.removesuffix(" ago").strip()):
        if unit not in _UNITS:
            raise ValueError(_PROBLEM)
        part, size = _UNITS[unit]
        amount *= size * direction
        if size == 12:
            amount = Fraction(round(amount))
        # What is left of a month becomes days, and what is left of a day becomes seconds.
        for spilling, factor in ((_MONTHS, 30), (_DAYS, _DAY)):
            if part == spilling:
                parts[part] += int(amount)
                part, amount = part + 1, (amount - int(amount)) * factor
        parts[part] += amount
    if max(map(abs, parts[:_SECONDS])) >= 2**31 or abs(parts[_SECONDS]) >= 2**43:
        raise ValueError("is too long a time")
    months, days, seconds = (int(each + Fraction(-1 if each < 0 else 1, 2)) for each in parts)
    return _text(months, days, seconds)


def _amounts(spelling: str) -> Iterator[tuple[str, Fraction]]:
    if iso := _ISO.fullmatch(spelling):
        yield from ((unit, Fraction(each)) for unit, each in iso.groupdict().items() if each)
        return
    pieces = list(_PIECE.finditer(spelling))
    if not pieces or "".join(piece[0] for piece in pieces) != spelling:
        raise ValueError(_PROBLEM)
    # In the SQL standard, a single sign at the start applies to all that follows.
    leads = not any(piece["sign"] for piece in pieces[1:])
    for piece in pieces:
        sign = -1 if (pieces[0] if leads else piece)["sign"] == "-" else 1
        if piece["amount"]:
            yield piece["unit"] or "s", sign * Fraction(piece["amount"])
        for unit in ("y", "mon", "d", "h", "m", "s"):
            if piece[unit]:
                yield unit, sign * Fraction(piece[unit])


def _text(months: int, days: int, seconds: int) -> str:
    parts = (months, days, seconds)
    years = f"{abs(months) // 12}-{abs(months) % 12}"
    clock = f"{abs(seconds) // 3600}:{abs(seconds) // 60 % 60:02}:{abs(seconds) % 60:02}"
    if not any(parts):
        return "0"
    if min(parts) < 0 < max(parts) or (months and (days or seconds)):
        texts = zip(parts, (years, str(abs(days)), clock), strict=True)
        return " ".join(("-" if amount < 0 else "+") + text for amount, text in texts)
    sign = "-" if min(parts) < 0 else ""
    return sign + (years if months else f"{abs(days)} {clock}" if days else clock)
