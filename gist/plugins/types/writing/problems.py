"""What can be wrong with an input, and where."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gist import GistError

EXAMPLES = 3


class Place(NamedTuple):
    """Where an object was read: a file, a line or row of it, and a position in its list."""

    file: str
    line: int = 0
    position: int = 0
    unit: str = "line"

    def __str__(self) -> str:
        return f"{self.file}, {self.unit} {self.line}" if self.line else self.file


class InputError(GistError):
    """The input is refused as a whole. The message names the place and the cause."""

    def __init__(self, place: Place | str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")


class TooLargeError(InputError):
    """The input is past a limit on its size."""


@dataclass
class Cause:
    count: int = 0
    examples: list[str] = field(default_factory=list)


class Warnings(dict[str, Cause]):
    """Warnings grouped by cause, so that a million alike take one line and no memory."""

    def add(self, cause: str, example: object, count: int = 1) -> None:
        entry = self.get(cause) or self.setdefault(cause, Cause())
        entry.count += count
        if len(entry.examples) < EXAMPLES:
            entry.examples.append(str(example))


def quoted(value: object, length: int = 60) -> str:
    """A value from the input, short and on one line, for a message."""
    text = repr(value)
    return text if len(text) <= length else text[: length - 1] + "…"
