"""What a type may keep ready for the present, so that a statement need not work it out."""

from __future__ import annotations

from typing import Any, Protocol

from gist.db.dialects import Expression
from gist.schema.query import OrderEntry


class Precomputed(Protocol):
    """Each method gives None where it has nothing that is exact. It isn't used with `asOf`."""

    def total(self, row: Any, /) -> Expression | None:
        """The number of all objects of a `Row`'s type that the caller may see."""

    def size(self, row: Any, relation: Any, /) -> Expression | None:
        """The number of members that a `Relation` leads to from a `Row`."""

    def reference_id(self, row: Any, relation: Any, /) -> Expression | None:
        """The id that a reference holds. Where it is NULL, the target is looked up."""

    def is_on_page(
        self, row: Any, prop: Any, order: OrderEntry, limit: Expression, offset: Expression, /
    ) -> Expression | None:
        """Whether a `Row` is on that page of its whole type, by a `Property` and then by key."""
