"""The plain API's grammar: the Gist API's, with other operators and two more directions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial

import sqlalchemy as sa

from gist import (
    MANY,
    TEXTUAL,
    ApiError,
    Expression,
    FieldEntry,
    FilterEntry,
    Grammar,
    Operator,
    Pattern,
    Service,
    Type,
    matches,
)

_MOST_WORDS = 32


def _inside(text: str, ignore_case: bool) -> Pattern:
    return Pattern((Pattern.ANY, text, Pattern.ANY), ignore_case)


@cache
def containing(count: int = 1, *, ignore_case: bool = True, negated: bool = False) -> Operator:
    """Whether each of so many texts is in the value. No character in them is a wildcard."""
    pattern = partial(_inside, ignore_case=ignore_case)

    def condition(column: Expression, *texts: Expression) -> Expression:
        found = sa.and_(sa.true(), *(matches(column, text, pattern) for text in texts))
        return ~found if negated else found

    name, indexable = "token" if count > 1 else "like", count > 0 and not negated
    return Operator((name,), condition, TEXTUAL, count, pattern=pattern if indexable else None)


def word_by_word(type_: Type, entry: FilterEntry) -> list[FilterEntry]:
    """A `token` filter as one for each word, so that an index can start from the rarest.

    Only on the object's own text. In a collection, one and the same member must have all words.
    """
    prop = type_.properties.get(entry.path[0])
    is_token = entry.operator.names == ("token",) and entry.operator.pattern
    if is_token and entry.group is None and prop and prop.kind in TEXTUAL:
        return [replace(entry, operator=containing(), values=(word,)) for word in entry.values]
    return [entry]


class PlainGrammar(Grammar):
    directions = {**Grammar.directions, "iasc": (False, True), "idesc": (True, True)}

    def __init__(self, service: Service) -> None:
        limits = service.settings.limits
        # Digits are compared with a collection's size here too, but never with a text's length.
        operators = {
            name: replace(operator, measures=operator.measures - TEXTUAL)
            for name, operator in service.grammar.operators.items()
        }
        #: Operators that the parser lets pass without a value, and what they stand for.
        self._lists: dict[Operator, Operator] = {}
        for name, operator in operators.items():
            if operator.values == MANY:
                operators[name] = replace(operator, values=range(limits.list_length + 1))
                self._lists[operators[name]] = operator
        self._searches: dict[Operator, tuple[str, bool]] = {}
        for name in ("like", "ilike", "token", "!like", "!ilike", "!token"):
            operators[name] = replace(containing(), names=(name,), values=range(2))
            self._searches[operators[name]] = (name.lstrip("!"), name.startswith("!"))
        super().__init__(operators, service.grammar.transformers, limits)

    def fields(
        self, texts: Iterable[str]
    ) -> tuple[tuple[FieldEntry, ...], tuple[tuple[str, ...], ...]]:
        text = ",".join(texts).replace("|", "~")
        # DHIS2 closes the brackets that are still open at the end, and d2 relies on it.
        return super().fields([text + "]" * (text.count("[") - text.count("]"))])

    def filters(self, texts: Iterable[str]) -> tuple[FilterEntry, ...]:
        return tuple(map(self._settled, super().filters(texts)))

    def _settled(self, entry: FilterEntry) -> FilterEntry:
        if entry.operator in self._lists:
            return replace(entry, operator=self._lists[entry.operator])
        if entry.operator not in self._searches:
            return entry
        (name, negated), text = self._searches[entry.operator], "".join(entry.values)
        texts = tuple(text.split()) if name == "token" else (text,)
        if len(texts) > _MOST_WORDS:
            raise ApiError(400, f"`token` takes at most {_MOST_WORDS} words.")
        operator = containing(len(texts), ignore_case=name != "like", negated=negated)
        return replace(entry, operator=operator, values=texts)
