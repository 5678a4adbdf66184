"""`/api/locales`. The names are those of the Unicode CLDR."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import sqlalchemy as sa

from gist import Caller, Request
from gist.plugins.types import derived_uid, metadata

if TYPE_CHECKING:
    from babel import Locale

#: Languages that DHIS2's apps come in. They are always offered for translations too.
_INTERFACE = "ar bn cs da en es fr id km lo my nb ne nl ps pt pt_BR ru si sv tg uk ur uz vi zh"


def _parse(code: str) -> Locale | None:
    # Imported on first use, which spares every start the time.
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(code.replace("-", "_"))
    except (ValueError, UnknownLocaleError):
        return None


def _reader(caller: Caller) -> Locale:
    found = _parse(caller.locale or "en") or _parse("en")
    assert found
    return found


def _spelt(code: str) -> str:
    """The index holds `uz_uz_cyrl`, and translations say `uz_UZ_Cyrl`."""
    language, *rest = code.split("_")
    return "_".join([language, *(p.title() if len(p) == 4 else p.upper() for p in rest)])


def _described(codes: Iterable[str], caller: Caller) -> list[dict[str, str]]:
    reader, found = _reader(caller), []
    for code in codes:
        locale = _parse(code)
        own, shown = (locale and locale.get_display_name(each) for each in (locale, reader))
        found.append({"locale": code, "name": own or code, "displayName": shown or code})
    return sorted(found, key=lambda each: (each["displayName"].casefold(), each["locale"]))


def for_interface(caller: Caller) -> list[dict[str, str]]:
    """The languages that a user can choose for the apps."""
    return _described(_INTERFACE.split(), caller)


def for_translations(request: Request, caller: Caller) -> list[dict[str, str]]:
    """The locales to translate into: those of the apps, and those that translations have."""
    column = metadata.tables["dhis2_translation"].c.locale
    with request.gist.database.read() as connection:
        used = connection.scalars(sa.select(column).distinct()).all()
    return _described({*_INTERFACE.split(), *map(_spelt, used)}, caller)


def as_objects(request: Request, caller: Caller) -> list[dict[str, str]]:
    """The locales to translate into, each with an id."""
    found = for_translations(request, caller)
    return [{"id": derived_uid("locales", each["locale"]), **each} for each in found]


def _two_letters(names: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {code: name for code, name in sorted(names, key=lambda p: p[1]) if len(code) == 2}


def languages(caller: Caller) -> dict[str, str]:
    """Each language's name, by its code."""
    return _two_letters(_reader(caller).languages.items())


def countries(caller: Caller) -> dict[str, str]:
    """Each country's name, by its code."""
    return _two_letters(_reader(caller).territories.items())
