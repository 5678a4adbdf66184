"""One JSON value as its column holds it. Each function raises ValueError with the cause."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime
from operator import methodcaller
from typing import Any

import msgspec

from gist import TEXTUAL, Kind, parse_instant, parse_integer
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.records import Coded, Pointer
from gist.plugins.types.writing.shapes import ColumnProperty
from gist.plugins.types.writing.validation.draft import Reference

# PostgreSQL can't index much longer entries, and SQLite must take what it takes and no more.
LONGEST_INDEXED = 2000
LONGEST_KEY = 230

encode = msgspec.json.Encoder().encode


def as_json(value: Any) -> str:
    return encode(value).decode()


def as_extra(members: dict[str, Any]) -> str | None:
    """Unknown properties as the column `extra` holds them: sorted, so that equal ones are equal."""
    kept = {name: members[name] for name in sorted(members) if members[name] is not None}
    return as_json(kept) if kept else None


def json_value(field: ColumnProperty, value: Any) -> Any:
    """The way back, from a column to DHIS2's JSON. A reference is given as its target's id."""
    form = json_form(field)
    return form(value) if form else value


def json_form(field: ColumnProperty) -> Callable[[Any], Any] | None:
    """What `json_value` does to the values of this column, unless it leaves them as they are."""
    if field.target:
        return lambda uid: {"id": uid}
    if field.kind is Kind.DATE:
        return methodcaller("isoformat", "T", "milliseconds")
    if field.name == "attributeValues":
        return _attribute_list
    return msgspec.Raw if field.kind in (Kind.JSON, Kind.VALUE_LIST) else None


def _attribute_list(stored: str) -> list[dict[str, Any]]:
    values = msgspec.json.decode(stored)
    return [{"attribute": {"id": uid}, "value": text} for uid, text in values.items()]


def converter(field: ColumnProperty) -> Callable[[Any], Any]:
    if (field.indexed or field.name == "code") and field.kind in (Kind.TEXT, Kind.IDENTIFIER):
        return _indexed_text
    if field.info.get("was_kept") and field.kind in TEXTUAL:
        return _plain_text
    return _BY_NAME.get(field.name) or _BY_KIND.get(field.kind, _text)


def reference_id(value: Any) -> Any:
    """The id in a reference, which Gist's own lists write as a bare string."""
    if type(value) is Pointer:
        return value.id
    return value.get("id") if isinstance(value, dict) else value


def reference(value: Any) -> Reference | None:
    if type(value) is Pointer and value.id:
        return key_text(value.id)
    if isinstance(value, Coded):
        return value
    if (uid := reference_id(value)) not in (None, ""):
        return key_text(uid)
    if isinstance(value, dict) and value.get("code"):
        return Coded(_indexed_text(value["code"]), only_code=True)
    if value:
        raise ValueError(f"{quoted(value)} has no id")
    return None


def key_text(value: Any) -> str:
    if (
        not isinstance(value, str)
        or len(value) > LONGEST_KEY
        or not value.isascii()
        or "/" in value
    ):
        raise ValueError(f"{quoted(value)} is not an id")
    return value


def objects_in(given: Any) -> list[dict[str, Any]]:
    if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
        raise ValueError(f"{quoted(given)} is not a list of objects")
    return given


def _text(value: Any) -> str:
    """Codes come as numbers, and GeoJSON or display options as objects."""
    return value if type(value) is str else as_json(value)


def _plain_text(value: Any) -> str:
    if type(value) is str:
        return value
    if isinstance(value, dict | list | Pointer):
        raise ValueError(f"{quoted(value)} is not text")
    return _text(value)


def _indexed_text(value: Any) -> str:
    text = value if type(value) is str else _plain_text(value)
    if len(text) * 4 > LONGEST_INDEXED and len(text.encode()) > LONGEST_INDEXED:
        raise ValueError(f"{quoted(text)} is longer than {LONGEST_INDEXED} bytes")
    return text


def _integer(value: Any) -> int | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        return parse_integer(_text(value).strip()) if value != "" else None
    except ValueError as error:
        raise ValueError(f"{quoted(value)} {error}") from None


def _number(value: Any) -> float | None:
    try:
        if value == "":
            return None
        if math.isfinite(number := float(_text(value))):
            return number
    except ValueError:
        pass
    raise ValueError(f"{quoted(value)} is not a number")


def _boolean(value: Any) -> bool:
    if type(value) is bool:
        return value
    text = _text(value).strip().lower()
    if text not in ("true", "false", "1", "0"):
        raise ValueError(f"{quoted(value)} is not true or false")
    return text in ("true", "1")


def _date(value: Any) -> datetime | None:
    if value == "":
        return None
    try:
        try:
            instant = datetime.fromisoformat(value)
        except ValueError:
            # That doesn't read a year or a month alone. This does, but reads `now` as well.
            instant = parse_instant(value.strip().lower().replace("now", ""))
        if instant.tzinfo:
            instant = instant.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, TypeError, OverflowError):
        raise ValueError(f"{quoted(value)} is not an ISO 8601 date, such as 2020-03-04") from None
    finer = instant.microsecond % 1000
    return instant.replace(microsecond=instant.microsecond - finer) if finer else instant


def _enum(value: Any) -> str | None:
    if not isinstance(value, str):
        raise ValueError(f"{quoted(value)} is not a name")
    return value.strip() or None


def _value_list(value: Any) -> str | None:
    if not isinstance(value, list) or not all(type(item) in (str, int) for item in value):
        raise ValueError(f"{quoted(value)} is not a list of strings or integers")
    return as_json(value)


def _translations(given: Any) -> str | None:
    translations = []
    for entry in objects_in(given):
        locale, name, value = entry.get("locale"), entry.get("property"), entry.get("value")
        if value is None:
            continue
        if not (isinstance(locale, str) and isinstance(name, str)):
            raise ValueError(f"{quoted(entry)} needs a locale and a property")
        if not name.isupper():
            name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).upper()
        translations.append({"locale": locale, "property": name, "value": _text(value)})
    return as_json(translations) if translations else None


def _attribute_values(given: Any) -> str | None:
    """From an export's list, or from the map by attribute that the Gist API serves."""
    if isinstance(given, dict):
        pairs = list(given.items())
    else:
        pairs = [(entry.get("attribute"), entry.get("value")) for entry in objects_in(given)]
    values = {
        key_text(reference_id(key)): _text(value) for key, value in pairs if value is not None
    }
    return as_json(dict(sorted(values.items()))) if values else None


_BY_NAME: dict[str, Callable[[Any], Any]] = {
    "translations": _translations,
    "attributeValues": _attribute_values,
}
_BY_KIND: dict[Kind, Callable[[Any], Any]] = {
    Kind.INTEGER: _integer,
    Kind.NUMBER: _number,
    Kind.BOOLEAN: _boolean,
    Kind.DATE: _date,
    Kind.ENUM: _enum,
    Kind.JSON: as_json,
    Kind.VALUE_LIST: _value_list,
    Kind.REFERENCE: reference,
}
