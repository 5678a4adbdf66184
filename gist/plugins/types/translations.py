"""Translations: the rows that an object's list comes to, and finding one in SQL."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa

from gist import Expression, Property, Row, constant, derive
from gist.plugins.types import tables

_LONGEST_KEY = 200


def _key(name: str) -> str:
    """`shortName` and `SHORT_NAME` are one property."""
    return name.replace("_", "").lower()


def language(locale: str) -> str:
    """Never empty for a locale that isn't, since the sorted names keep that for the stored name."""
    return locale.partition("_")[0] or locale


def index_rows(translations: Iterable[Mapping[str, Any]]) -> dict[tuple[str, str], str]:
    """The value by property and locale.

    A language that has no translation of its own gets that of its first country, so that finding
    the right one takes two look-ups and no sorting.
    """
    found: dict[tuple[str, str], str] = {}
    for given in translations:
        name, locale, value = given.get("property"), given.get("locale"), given.get("value")
        is_text = isinstance(name, str) and isinstance(locale, str) and isinstance(value, str)
        if is_text and value and len(f"{name}{locale}") < _LONGEST_KEY:
            found.setdefault((_key(str(name)), str(locale).lower().replace("-", "_")), value)
    for (name, locale), value in sorted(found.items()):
        found.setdefault((name, language(locale)), value)
    return found


def translation(row: Row, prop: Property) -> Expression:
    def in_locale(locale: Expression | None) -> Expression:
        side = row.scope.table(tables.translations)
        wanted = (side.c.property == constant(_key(prop.name)), side.c.locale == locale)
        select = sa.select(side.c.value).where(tables.belongs_to(side, row), *wanted)
        return select.correlate_except(side).scalar_subquery()

    locale = row.scope.locale
    found = sa.func.coalesce(in_locale(locale), in_locale(derive(locale, language, sa.Text)))
    return sa.case((row.c.translations.is_not(None), found))
