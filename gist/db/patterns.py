"""Wildcard patterns that mean the same on every database, whatever its locale.

Neither database can be trusted to change the case of non-ASCII letters, so ignoring case is
spelt out: each letter becomes the class of its forms, `[éÉ]`.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cache

from gist.errors import ApiError

MAX_LENGTH = 2000
_LAST_CASED = 0x1E943


class Wildcard(Enum):
    ANY = "*"
    ONE = "?"


Part = str | Wildcard


def fold(text: str) -> str:
    """Lower-case each letter by itself, so that length is kept and context plays no part."""
    if text.isascii():
        return text.lower()
    # `lower` makes two characters of the first, and chooses between the sigmas by context.
    return text.replace("İ", "i").replace("Σ", "σ").replace("ς", "σ").lower()


@cache
def _other_forms() -> dict[str, str]:
    forms: dict[str, str] = {}
    for letter in map(chr, range(_LAST_CASED + 1)):
        if (lower := fold(letter)) != letter:
            forms[lower] = forms.get(lower, lower) + letter
    return forms


def forms(letter: str) -> str:
    """Every character that is `letter` when case is ignored."""
    return _other_forms().get(fold(letter), letter)


@dataclass(frozen=True)
class Pattern:
    """A pattern for a whole text: literal parts, `Pattern.ANY` runs and `Pattern.ONE`s."""

    parts: tuple[Part, ...]
    ignore_case: bool = False

    ANY = Wildcard.ANY
    ONE = Wildcard.ONE

    def __post_init__(self) -> None:
        if sum(len(part) if isinstance(part, str) else 1 for part in self.parts) > MAX_LENGTH:
            start = "".join(part for part in self.parts if isinstance(part, str))[:50]
            raise ApiError(400, f"The pattern `{start}…` has more than {MAX_LENGTH} characters.")

    @classmethod
    def parse(cls, text: str, wildcards: str = "*?", *, ignore_case: bool = False) -> Pattern:
        """Read text in which `*` and `?`, as far as they are in `wildcards`, stand for others."""
        pieces = re.split(f"([{re.escape(wildcards)}])", text)
        parts = (Wildcard(piece) if index % 2 else piece for index, piece in enumerate(pieces))
        return cls(tuple(part for part in parts if part), ignore_case)

    def glob(self) -> str:
        return self._spell("*", "?", lambda c: f"[{c}]" if c in "*?[" else c, self.ignore_case)

    def regex(self) -> str:
        def escape(letter: str) -> str:
            return "\\" + letter if letter in r"\^$.|?*+()[]{}" else letter

        # An anchored `.*` means nothing, and makes PostgreSQL try each text more slowly.
        spelt = self._spell(".*", ".", escape, self.ignore_case)
        spelt = spelt.removeprefix(".*") if self.parts[:1] == (Wildcard.ANY,) else f"^{spelt}"
        return spelt.removesuffix(".*") if self.parts[-1:] == (Wildcard.ANY,) else f"{spelt}$"

    def like(self) -> str:
        """For a LIKE that ignores ASCII case: it matches all that the pattern does, and more."""

        def loosen(letter: str) -> str:
            plain = (forms(letter) if self.ignore_case else letter).isascii()
            return letter if plain else "_"

        return self._spell("%", "_", loosen, classes=False)

    def _spell(self, run: str, one: str, escape: Callable[[str], str], classes: bool) -> str:
        spelt: list[str] = []
        for part in self.parts:
            if part is Wildcard.ONE:
                spelt.append(one)
            elif part is Wildcard.ANY:
                if spelt[-1:] != [run]:
                    spelt.append(run)
            else:
                for letter in str(part):
                    same = forms(letter) if classes else letter
                    spelt.append(f"[{same}]" if len(same) > 1 else escape(letter))
        return "".join(spelt)
