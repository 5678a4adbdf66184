"""The settings `gist.lora.*`."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any

import colander

from .time import named_zone


class _Zone(colander.SchemaType):
    def deserialize(self, node: Any, cstruct: Any) -> Any:
        if not cstruct:
            return colander.null
        try:
            return UTC if cstruct.lower() == "utc" else named_zone(cstruct.lower())
        except ValueError:
            raise colander.Invalid(node, "must be a zone such as Europe/Copenhagen") from None


class SettingsSchema(colander.MappingSchema):
    time_zone = colander.SchemaNode(_Zone(), missing=UTC)
    profile = colander.SchemaNode(
        colander.String(), missing="default", validator=colander.OneOf(["default", "os2mo"])
    )
    extensions = colander.SchemaNode(colander.String(), missing="")
    file_size = colander.SchemaNode(
        colander.Int(), missing=32 * 2**20, validator=colander.Range(1, 500 * 2**20)
    )


@dataclass(frozen=True)
class Settings:
    time_zone: tzinfo
    profile: str
    extensions: str
    file_size: int

    @property
    def is_os2mo(self) -> bool:
        return self.profile == "os2mo"
