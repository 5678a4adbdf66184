"""Who is asking."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Caller:
    """A user and their rights. A security policy may return one as the request's identity."""

    id: str
    username: str = ""
    groups: frozenset[str] = frozenset()
    authorities: frozenset[str] = frozenset()
    locale: str | None = None

    @property
    def is_superuser(self) -> bool:
        return "ALL" in self.authorities

    def has(self, *authorities: str) -> bool:
        """Whether the caller holds any of these authorities. A superuser holds them all."""
        return self.is_superuser or not self.authorities.isdisjoint(authorities)

    @cached_property
    def principals(self) -> tuple[str, ...]:
        """Everyone that a grant to this caller may name: `user:{id}` and each `group:{id}`."""
        return (f"user:{self.id}", *(f"group:{group}" for group in sorted(self.groups)))


ANONYMOUS = Caller("")
