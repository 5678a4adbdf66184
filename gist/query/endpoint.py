"""What a query is about."""

from __future__ import annotations

from dataclasses import dataclass

from gist.schema.types import Property, Type


@dataclass(frozen=True)
class Endpoint:
    """What is asked about: a type, one object of it, or a collection of that object."""

    type: Type
    id: str | None = None
    collection: Property | None = None

    @property
    def is_list(self) -> bool:
        return self.id is None or self.collection is not None

    @property
    def item_type(self) -> Type:
        relation = self.collection.relation if self.collection else None
        return relation.target if relation else self.type
