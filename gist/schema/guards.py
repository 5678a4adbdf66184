"""Which properties of a type need an authority."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Guard:
    """Without `authority`, only the `public` properties of a type can be read."""

    authority: str
    public: frozenset[str]

    def admits(self, name: str, authorities: frozenset[str]) -> bool:
        return name in self.public or bool(authorities & {"ALL", self.authority})
