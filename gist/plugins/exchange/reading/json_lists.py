"""Streams the object lists of a DHIS2 JSON document, one object in memory at a time.

Only the two outer levels are walked here. Each object is parsed by the standard library's C
scanner, which is several times faster than building it from events and knows its position.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, TextIO

from gist import Limits, check_json_values
from gist.plugins.exchange.reading.sources import CHUNK
from gist.plugins.types import InputError, Listing, Place, Pointer, Record, TooLargeError, quoted

SPACE = re.compile(r"[ \t\n\r]*")
# A literal, number or escape that the end of the buffer cuts fails this close to the end.
LONGEST_TOKEN = 32
OBJECTS = (dict, Pointer)
EXPECTED = 'expected a JSON object of lists, such as {"organisationUnits": [...]}'


def read_json(name: str, text: TextIO, limits: Limits | None = None) -> Iterator[Record | Listing]:
    """With `limits`, the size of each object is bounded."""
    scanner = Scanner(name, text, limits)
    if scanner.peek() != "{":
        raise InputError(scanner.place(), EXPECTED)
    for key in scanner.members():
        if scanner.peek() == "[":
            yield from _read_list(scanner, key)
        else:
            _require_envelope(scanner.place(), key, scanner.value())
    scanner.require_end()


def _read_list(scanner: "Scanner", key: str) -> Iterator[Record | Listing]:
    objects = others = 0
    for index in scanner.items("[", "]"):
        place = scanner.place(index)
        value = scanner.value()
        if isinstance(value, OBJECTS):
            objects += 1
            yield Record(key, value if isinstance(value, dict) else {"id": value.id}, place)
        elif value is not None:
            others += 1
        if objects and others:
            raise InputError(place, f"{quoted(key)} mixes objects with other values")
    if not others:
        yield Listing(key)


def _require_envelope(place: Place, key: str, value: object) -> None:
    """The lists inside one object or a map layer would otherwise be mistaken for types."""
    if key == "id" and isinstance(value, str):
        raise InputError(place, f"this is a single object; {EXPECTED}")
    if key == "type" and value == "FeatureCollection":
        raise InputError(place, f"this is GeoJSON; {EXPECTED}")


def _compact(members: dict[str, Any]) -> dict[str, Any] | Pointer:
    is_pointer = len(members) == 1 and type(members.get("id")) is str
    return Pointer(members["id"]) if is_pointer else members


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(f"{quoted(text)} is not a number that JSON can hold")
    return number


class Scanner:
    def __init__(self, name: str, text: TextIO, limits: Limits | None) -> None:
        self.limits = limits
        self.name = name
        self.text = text
        self.decode = json.JSONDecoder(
            object_hook=_compact, parse_float=_finite, parse_constant=_finite
        ).raw_decode
        self.buffer = ""
        self.at = 0
        # The line at `counted`, and the characters of it that came before the buffer.
        self.line, self.counted, self.column = 1, 0, 0

    def place(self, index: int = 0) -> Place:
        self.peek()
        self._count_lines()
        return Place(self.name, self.line, index)

    def peek(self) -> str:
        """The next character that is not white space; empty at the end."""
        if (following := self.buffer[self.at : self.at + 1]) > " ":
            return following
        while True:
            self.at = SPACE.match(self.buffer, self.at).end()  # type: ignore[union-attr]
            if self.at < len(self.buffer) or not self._fill():
                return self.buffer[self.at : self.at + 1]

    def take(self, character: str) -> None:
        if self.peek() != character:
            raise self.unexpected(f"'{character}'")
        self.at += 1

    def items(self, opening: str, closing: str) -> Iterator[int]:
        """Stops at each item between the brackets, for the caller to read it."""
        self.take(opening)
        index = 0
        while (following := self.peek()) != closing:
            if index:
                if following != ",":
                    raise self.unexpected(f"',' or '{closing}'")
                self.at += 1
            yield index
            index += 1
        self.at += 1

    def members(self) -> Iterator[str]:
        """Stops after each name of an object, for the caller to read its value."""
        for _ in self.items("{", "}"):
            if self.peek() != '"':
                raise self.unexpected("a name in double quotes")
            key = self.value()
            self.take(":")
            yield key

    def require_end(self) -> None:
        # DOS tools end a file with Ctrl-Z.
        if self.peek() not in ("", "\x1a"):
            raise self.unexpected("the end of the file")

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self.decode(self.buffer, self.at)
            except json.JSONDecodeError as error:
                unfinished = error.msg.startswith("Unterminated")
                if (unfinished or self._near_end(error.pos)) and self._fill():
                    continue
                self.at = len(self.buffer) if unfinished else error.pos
                raise self._malformed(error.msg.removesuffix(" at").lower()) from None
            except RecursionError:
                raise self._malformed("nested too deeply") from None
            except ValueError as error:
                raise self._malformed(str(error).partition(";")[0]) from None
            if not (self._near_end(end) and self._fill()):
                self.at = end
                return value

    def unexpected(self, expected: str) -> InputError:
        return self._malformed(f"expected {expected}, found {quoted(self.peek())}")

    def _malformed(self, cause: str) -> InputError:
        self._count_lines()
        where = f"{self.name}, line {self.line}, column {self._column() + 1}"
        if self.at >= len(self.buffer):
            return InputError(where, "the JSON is cut off: the file ends too early")
        return InputError(where, f"malformed JSON: {cause}")

    def _near_end(self, position: int) -> bool:
        return len(self.buffer) - position < LONGEST_TOKEN

    def _fill(self) -> bool:
        # Growing by a factor keeps the repeated attempts at one huge object linear in its size.
        size = max(CHUNK, 3 * (len(self.buffer) - self.at))
        if self.limits:
            if len(self.buffer) - self.at > self.limits.json_size:
                cause = f"one object may have at most {self.limits.json_size} characters"
                raise TooLargeError(self.name, cause)
            check_json_values(self.buffer[self.at :].encode(errors="replace"), self.limits)
            size = min(size, max(CHUNK, self.limits.json_values // 2))
        more = self.text.read(size)
        if more:
            self._count_lines()
            self.column = self._column()
            self.buffer = self.buffer[self.at :] + more
            self.at = self.counted = 0
        return bool(more)

    def _count_lines(self) -> None:
        self.line += self.buffer.count("\n", self.counted, self.at)
        self.counted = self.at

    def _column(self) -> int:
        start = self.buffer.rfind("\n", 0, self.at)
        return self.column + self.at if start < 0 else self.at - start - 1
