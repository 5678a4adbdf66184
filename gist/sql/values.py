"""Binds a request's text as a value that a column can be compared with."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.types import TypeEngine

from gist.db.statement import derive
from gist.errors import ApiError
from gist.schema.kinds import Kind, kind_of, reader
from gist.sql.dialects import Expression, comparable

if TYPE_CHECKING:
    from gist.sql.rows import Row


def native(column: Expression) -> tuple[Expression, Callable[[str], Any], TypeEngine[Any]]:
    """A key column in a form that its index serves, with the way to read and bind its values."""
    type_ = column.type
    if isinstance(type_, sa.Uuid):
        return column, UUID if type_.as_uuid else lambda text: str(UUID(text)), type_
    return comparable(column), *reader(kind_of(type_) or Kind.TEXT)


def has_id(row: Row, id_: Any) -> Expression:
    """Whether a row has the id given as text. A malformed id is nobody's."""
    prop = row.type.properties.get("id")
    if prop is None:
        raise ApiError(400, f"{row.type.name} have no id.")
    column, parse, type_ = native(row.c[prop.column] if prop.column else row.id)

    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except ValueError:
            return None

    return column == derive(id_, parsed, type_)
