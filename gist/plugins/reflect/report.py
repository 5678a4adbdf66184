"""What start-up says about a reflected database."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import quote

from gist import Kind, Type


@dataclass
class Report:
    _mapped: list[str] = field(default_factory=list)
    _remarks: list[str] = field(default_factory=list)
    _warnings: list[str] = field(default_factory=list)

    def mapped(self, table: str, type_: Type, id_columns: Sequence[str]) -> None:
        facts = [f"{type_.id_name} from {', '.join(id_columns)}" if id_columns else "no id"]
        for kind in (Kind.REFERENCE, Kind.COLLECTION):
            names = [p.name for p in type_.properties.values() if p.kind is kind and p.stored]
            if names:
                facts.append(f"{kind.name.lower()}s {', '.join(names)}")
        path = f"/api/{quote(type_.name, safe='')}/gist"
        self._mapped.append(f"Mapped {table} to {path}: {'; '.join(facts)}")

    def skipped(self, what: str, why: str) -> None:
        self._remarks.append(f"Skipped {what}: {why}")

    def note(self, text: str) -> None:
        self._remarks.append(f"Note: {text}")

    def warn(self, text: str) -> None:
        self._warnings.append(f"Warning: {text}")

    def __str__(self) -> str:
        mapped = self._mapped or ["Mapped nothing: there is no table to serve"]
        lines = [*mapped, *self._remarks, *self._warnings]
        # A name may hold anything, a line break or a terminal's escape too.
        return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)
