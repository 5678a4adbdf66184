"""The values of `where`, in which no character has a meaning of its own."""

from __future__ import annotations

import msgspec

from gist.errors import ApiError
from gist.schema.operators import MANY, Operator

#: A fraction keeps the digits that it was written with.
_JSON = msgspec.json.Decoder(float_hook=str)


def literal_values(operator: Operator, text: str | None, most: int) -> tuple[str, ...]:
    """The text itself or, for an operator that takes several values, those of a JSON array."""
    wanted = operator.values
    if wanted == MANY:
        return _elements(operator.names[0], text or "", most)
    if text is None or (not text and wanted != 1):
        return ()
    # Where the number of values varies, a single one needs no array.
    is_array = wanted[-1] > 1 and text.startswith("[") if isinstance(wanted, range) else wanted > 1
    return _elements(operator.names[0], text, most) if is_array else (text,)


def _elements(operator: str, text: str, most: int) -> tuple[str, ...]:
    try:
        values = _JSON.decode(text)
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, list) or not all(isinstance(each, str | int) for each in values):
        wanted = 'a JSON array of texts, numbers or booleans, such as `["a","b"]`'
        raise ApiError(400, f"`{operator}` takes {wanted}.")
    if len(values) > most:
        raise ApiError(400, f"A list may have at most {most} values.")
    texts = tuple(each if isinstance(each, str) else str(each).lower() for each in values)
    if any("\0" in each for each in texts):
        raise ApiError(400, "A value holds a NUL character.")
    return texts
