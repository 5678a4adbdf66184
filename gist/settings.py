"""The core's ini settings, and the validation of everyone's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import colander

from gist.errors import GistError, suggestion

MEGABYTE = 1024 * 1024
#: Decoded, here or in PostgreSQL, each takes up to some 120 bytes.
_JSON_VALUES = 2_000_000
_TRUTH = dict.fromkeys(("true", "on", "yes", "1"), True) | dict.fromkeys(
    ("false", "off", "no", "0"), False
)


def parse_boolean(text: str) -> bool:
    """Read `true`, `on`, `yes`, `1` or their opposites, in any case. Raises ValueError."""
    try:
        return _TRUTH[text.lower()]
    except KeyError:
        raise ValueError("must be true or false") from None


class Flag(colander.SchemaType):
    """A colander type for booleans that, unlike colander's own, refuses other words."""

    def deserialize(self, node: Any, cstruct: Any) -> Any:
        if cstruct is colander.null:
            return cstruct
        try:
            return parse_boolean(str(cstruct))
        except ValueError as error:
            raise colander.Invalid(node, str(error)) from None


class Words(colander.SchemaType):
    """A colander type for a list separated by white space; gives a tuple."""

    def deserialize(self, node: Any, cstruct: Any) -> Any:
        if cstruct is colander.null:
            return cstruct
        return tuple(cstruct.split() if isinstance(cstruct, str) else cstruct)


def _positive(default: int, most: int = 2**31 - 1) -> Any:
    return colander.SchemaNode(colander.Int(), missing=default, validator=colander.Range(1, most))


def _seconds(default: float) -> Any:
    within = colander.Range(0.001, 86400)
    return colander.SchemaNode(colander.Float(), missing=default, validator=within)


class LimitsSchema(colander.MappingSchema):
    body_size = _positive(128 * MEGABYTE)
    json_depth = _positive(100, most=200)
    json_values = _positive(_JSON_VALUES)
    url_length = _positive(200_000)
    fields = _positive(500, most=5000)
    filters = _positive(200, most=900)
    list_length = _positive(10_000)
    nesting = _positive(8, most=8)
    response_size = _positive(64 * MEGABYTE, most=1000 * 1000 * 1000)
    statement_seconds = _seconds(30.0)
    lock_seconds = _seconds(10.0)


class CoreSchema(colander.MappingSchema):
    database = colander.SchemaNode(colander.String(), missing="sqlite:///gist.sqlite")
    replicas = colander.SchemaNode(Words(), missing=())
    replica_wait = _seconds(0.05)
    disabled = colander.SchemaNode(Words(), missing=())
    public = colander.SchemaNode(Flag(), missing=False)
    permission = colander.SchemaNode(colander.String(), missing="view")
    write_permission = colander.SchemaNode(colander.String(), missing=None)
    plan_cache = _positive(256)
    limits = LimitsSchema()


@dataclass(frozen=True)
class Limits:
    body_size: int
    json_depth: int
    url_length: int
    fields: int
    filters: int
    list_length: int
    nesting: int
    response_size: int
    statement_seconds: float
    lock_seconds: float
    json_values: int = _JSON_VALUES

    @property
    def json_size(self) -> int:
        """The most JSON to decode at once, in bytes. One emoji makes a text four times as large."""
        return max(32 * MEGABYTE, self.response_size // 2)


@dataclass(frozen=True)
class Settings:
    database: str
    replicas: tuple[str, ...]
    replica_wait: float
    disabled: tuple[str, ...]
    public: bool
    permission: str
    write_permission: str | None
    plan_cache: int
    limits: Limits


class SettingsReader:
    """Hands each schema its `gist.*` settings, and knows which ones nobody took."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = given
        self._known = {"gist.engine"}

    def core(self) -> Settings:
        values = self.read("gist", CoreSchema())
        return Settings(**{**values, "limits": Limits(**values["limits"])})

    def read(self, prefix: str, schema: Any) -> dict[str, Any]:
        try:
            return dict(schema.deserialize(self._collect(prefix, schema)))
        except colander.Invalid as invalid:
            problems = (
                f"{prefix}.{name}".rstrip(".") + f": {problem}"
                for name, problem in invalid.asdict().items()
            )
            raise GistError("Bad setting " + "; ".join(problems)) from None

    def _collect(self, prefix: str, schema: Any) -> dict[str, Any]:
        """Nest the dotted names. A mapping that preserves unknown keys takes any name."""
        values: dict[str, Any] = {}
        if schema.typ.unknown == "preserve":
            names = [name for name in self._given if name.startswith(prefix + ".")]
            self._known.update(names)
            values = {name.removeprefix(prefix + "."): self._given[name] for name in names}
        for node in schema.children:
            name = f"{prefix}.{node.name}"
            if isinstance(node.typ, colander.Mapping):
                values[node.name] = self._collect(name, node)
                continue
            self._known.add(name)
            if name in self._given:
                values[node.name] = self._given[name]
        return values

    def refuse_unknown(self, switched_off: Iterable[str]) -> None:
        """The settings of a plugin that is switched off may stay in the file."""
        dormant = tuple(f"gist.{name}." for name in switched_off)
        for name in self._given:
            ours = name.lower().startswith("gist.")
            if ours and name not in self._known and not name.startswith(dormant):
                raise GistError(f"Unknown setting {name}.{suggestion(name, self._known)}")
