"""Invented place names that can be pronounced."""

from random import Random

_OPENINGS = [
    *(c + v for c in "BDFGJKLMNRSTVWYZ" for v in "aeiou"),
    *(
        "A",
        "E",
        "I",
        "O",
        "U",
        "Pa",
        "Po",
        "Bra",
        "Cha",
        "Dre",
        "Gba",
        "Kwa",
        "Mbe",
        "Nya",
        "Sha",
        "Tre",
    ),
]
_MIDDLES = [c + v for c in ("b", "d", "l", "m", "mb", "n", "nd", "r", "s", "v") for v in "aeio"]
_ENDINGS = [
    *(c + v for c in ("b", "d", "l", "m", "n", "ng", "r", "s", "t", "v") for v in "aiou"),
    *("dor", "hun", "kel", "lé", "mar", "nia", "ré", "ria", "san", "tal", "wen", "ya"),
]
_QUALIFIERS = ["Upper ", "Lower ", "New ", "Old ", "Port ", "Mount ", "Lake ", *[""] * 43]


def place(random: Random) -> str:
    """One of about eight million words. The short ones recur, and the long ones are rare."""
    middles = random.choices(_MIDDLES, k=random.choice((0, 1, 1, 1, 1, 2)))
    return "".join((random.choice(_OPENINGS), *middles, random.choice(_ENDINGS)))


def village(random: Random) -> str:
    return random.choice(_QUALIFIERS) + place(random)
