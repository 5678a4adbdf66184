"""Reads and writes JSON values without rounding a number.

A value is stored in the spelling that PostgreSQL's `jsonb` gives its numbers, without exponents,
so that a number has the same text in both databases.
"""

import json
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

import msgspec

from gist import ApiError, Limits, check_json_depth, check_json_values
from gist.plugins.datastore.patch import Patch

# What PostgreSQL's `numeric` holds before and after the point.
MAX_WHOLE_DIGITS = 131_072
MAX_FRACTION_DIGITS = 16_383


def invalid(reason: str) -> ApiError:
    # The reason never quotes the body, which may be a secret.
    return ApiError(400, f"The body is not a JSON value that can be stored: {reason}.", "E1003")


def plain_number(text: str) -> str:
    """A number's digits without an exponent or a negative zero. Raises ValueError if too long."""
    try:
        number = Decimal(text)
    except ArithmeticError:
        raise ValueError("a number's exponent is out of range") from None
    fraction = -int(number.as_tuple().exponent)
    if number.adjusted() >= MAX_WHOLE_DIGITS or fraction > MAX_FRACTION_DIGITS:
        raise ValueError(
            f"a number has more than {MAX_WHOLE_DIGITS} digits before its point "
            f"or {MAX_FRACTION_DIGITS} after it"
        )
    return format(number if number else number.copy_abs(), "f")


@dataclass(frozen=True)
class Body:
    """A request's body. It is read before any lock is taken, but other refusals come first."""

    text: bytes = b"null"
    is_absent: bool = False
    refusal: ApiError | None = None

    @property
    def is_valid(self) -> bool:
        return not (self.is_absent or self.refusal)

    def check(self, *, required: bool) -> None:
        if self.refusal:
            raise self.refusal
        if required and self.is_absent:
            raise invalid("it is empty")


class Codec:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        # What is stored must fit in a response again, also with the spaces that PostgreSQL adds.
        self._max_bytes = min(limits.body_size, limits.response_size // 2)

    def read(self, body: bytes) -> Body:
        if not body:
            return Body(is_absent=True)
        try:
            if len(body) > self._max_bytes:
                raise self._too_large()
            return Body(self.encode(self.decode(body)))
        except ApiError as refusal:
            return Body(refusal=refusal)

    def patched(self, stored: bytes, patch: Patch, body: Body) -> bytes:
        """The body goes in as its text, so that only one of the two is ever decoded."""
        check_json_values(stored, self._limits)  # It may be older than the limit.
        return self.encode(patch.apply(self.decode(stored), msgspec.Raw(body.text)))

    def decode(self, text: bytes) -> Any:
        """Python values, with each number that isn't a modest integer left as its text."""
        room = self._max_bytes

        def number(spelled: str) -> msgspec.Raw:
            # Counted as it goes: a few bytes of exponent stand for very many digits.
            nonlocal room
            digits = plain_number(spelled)
            room -= len(digits)
            if room < 0:
                raise self._too_large()
            return msgspec.Raw(digits.encode())

        try:
            try:
                return msgspec.json.Decoder(float_hook=number).decode(text)
            except msgspec.ValidationError:
                # msgspec stops at an integer of some thousand digits.
                room = self._max_bytes
                return json.loads(
                    text.decode(), parse_int=number, parse_float=number, parse_constant=_no_constant
                )
        except RecursionError:
            raise self._too_deep() from None
        except UnicodeError:
            raise invalid("it is not UTF-8") from None
        except (msgspec.DecodeError, ValueError) as error:
            raise invalid(str(error)) from None

    def encode(self, value: Any) -> bytes:
        """The text to store. Refuses what either database would refuse, or read differently."""
        try:
            text = msgspec.json.encode(value)
        except RecursionError:
            raise self._too_deep() from None
        except UnicodeError:
            raise invalid("a string holds an unpaired surrogate") from None
        if len(text) > self._max_bytes:
            raise self._too_large()
        if b"\\u0000" in text and b"\\u0000" in text.replace(b"\\\\", b""):
            raise invalid("a string holds the character U+0000")
        try:
            check_json_depth(text, self._limits)
        except ApiError as error:
            raise (error if error.status == 413 else self._too_deep()) from None
        return text

    def _too_deep(self) -> ApiError:
        return invalid(f"it is nested more than {self._limits.json_depth} levels deep")

    def _too_large(self) -> ApiError:
        return ApiError(413, f"A value may have at most {self._max_bytes} bytes.")


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")
