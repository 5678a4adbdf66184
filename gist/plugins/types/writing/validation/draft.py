"""An object on its way into the database."""

from typing import Any, NamedTuple

from gist.plugins.types.writing.problems import Place
from gist.plugins.types.writing.records import Added, Coded
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import ColumnProperty, Links

Values = dict[str, Any]

#: The columns that an update leaves as they are, unless it speaks of them.
LASTING = ("created", "created_by_pk", "sharing", "settings")


Reference = str | Coded


class Draft(NamedTuple):
    uid: str
    place: Place
    #: By column. A reference is still a `Reference`, and sharing a `Sharing`.
    values: Values
    #: The collections that were given: references, and among link objects also drafts.
    collections: dict[str, list[Any]]
    #: The undeclared properties, and values that were set aside.
    extra: Values
    #: Whatever it doesn't speak of stays as it is stored.
    partial: bool

    def ids_in(self, held: ColumnProperty | Links) -> list[Reference]:
        """What it states for a reference or a collection."""
        if isinstance(held, Links):
            return self.collections.get(held.name, [])
        return list(filter(None, [self.values.get(held.column)]))

    def after(self, earlier: "Draft") -> "Draft":
        """One draft with the effect of importing `earlier` and then this one."""
        if not self.partial:
            lasting = {name: earlier.values[name] for name in LASTING if name in earlier.values}
            return self._replace(values=lasting | self.values)
        collections = earlier.collections | self.collections
        for name, members in self.collections.items():
            before = earlier.collections.get(name, Added() if earlier.partial else [])
            if isinstance(members, Added):
                collections[name] = type(before)([*before, *members])
        return self._replace(
            values=earlier.values | self.values,
            collections=collections,
            extra=earlier.extra | self.extra,
            partial=earlier.partial,
        )


#: What is wrong with an object: a code, a message, and the property if it is about one.
Fault = tuple[Code, str, str | None]


def missing(name: str) -> Fault:
    return Code.MISSING, f"`{name}` is missing", name


class Unacceptable(Exception):
    """Everything that is wrong with one object."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__()
        self.faults = faults
