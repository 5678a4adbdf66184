"""Reads the ini file that `pserve` reads too, and forgives how an editor saved it."""

from __future__ import annotations

import codecs
import configparser
import logging
import logging.config
import re
from pathlib import Path
from typing import Any

from gist.errors import GistError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_QUOTED = re.compile(r"""^["'“‘].*["'”’]$""", re.MULTILINE)
_COMMENTED = re.compile(r"[ \t][#;]")
# A secret may hold any character, and means whatever it holds.
_SECRET = re.compile(r"password|secret|keys?$")


class _Parser(configparser.ConfigParser):
    def optionxform(self, optionstr: str) -> str:
        return optionstr


def _text(path: Path) -> str:
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise GistError(f"{path}, line {line}: this is not UTF-8. Save the file so.") from None
    if "\0" in text:
        raise GistError(f"{path} is not UTF-8. Save the file so.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parse(path: Path) -> configparser.ConfigParser:
    full = path.resolve()
    places = {"here": str(full.parent), "__file__": str(full)}
    parser = _Parser({name: place.replace("%", "%%") for name, place in places.items()})
    try:
        parser.read_string(_text(path), source=str(path))
    except configparser.MissingSectionHeaderError as error:
        raise GistError(f"{path}, line {error.lineno}: this stands before any [section].") from None
    except configparser.ParsingError as error:
        # The line itself isn't shown, as it may hold a secret.
        raise GistError(f"{path}, line {error.errors[0][0]}: this is not `name = value`.") from None
    except configparser.Error as error:
        raise GistError(error.message) from None
    return parser


def read_section(path: Path | None, section: str) -> dict[str, Any]:
    """A section's own settings, without the defaults that all sections share."""
    parser = _parse(path) if path else _Parser()
    names = parser.options(section) if parser.has_section(section) else []
    values = {}
    for name in names:
        if name.lower().startswith("gist.") and not name.startswith("gist."):
            raise GistError(f"{path}: write {name} in lower case, or it has no effect.")
        if name not in parser.defaults() or name.startswith("gist."):
            try:
                values[name] = parser.get(section, name)
            except configparser.InterpolationError:
                raise GistError(f"{path}: in {name}, write a % sign as %%.") from None
            if name.startswith("gist.") and not _SECRET.search(name):
                _require_plain(f"{path}: in {name}", values[name])
    return values


def _require_plain(place: str, value: str) -> None:
    """Taking these off instead would make the file mean one thing here and another to `pserve`."""
    if _COMMENTED.search(value):
        raise GistError(f"{place}, the comment would be part of the value. Give it its own line.")
    if _QUOTED.search(value):
        raise GistError(f"{place}, the quotes would be part of the value. Leave them out.")


def read_settings(path: Path | None, database: str | None) -> dict[str, Any]:
    if path and not _parse(path).has_section("app:main"):
        raise GistError(f"{path} has no section [app:main].")
    settings = read_section(path, "app:main")
    return {**settings, "gist.database": database} if database else settings


def set_up_logging(path: Path | None) -> None:
    """As the ini file says, or else Gist's own lines and everyone's warnings to standard error."""
    parser = _parse(path) if path else _Parser()
    if not parser.has_section("loggers"):
        logging.basicConfig(format="%(asctime)s %(levelname)s [%(name)s] %(message)s")
        logging.getLogger("gist").setLevel(logging.INFO)
        return
    try:
        logging.config.fileConfig(parser, disable_existing_loggers=False)
    except Exception as error:
        raise GistError(f"{path}: the logging sections can't be used ({error!r}).") from None
