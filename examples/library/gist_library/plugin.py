"""What the package adds to Gist. Each name here is an entry point in pyproject.toml."""

import sqlalchemy as sa

from gist import (
    ORDERED,
    ApiError,
    Expression,
    Field,
    Kind,
    Row,
    field,
    model_type,
    operator,
    transformer,
)
from gist_library.models import Book


def shelved(book: Row) -> Expression:
    """Only librarians see the books that are not on display."""
    return sa.true() if book.caller.has("LIBRARIAN") else book.c.on_display


books = model_type(Book, rename={"title": "name"}, hide=["price_paid"], visible=shelved)


@operator("between", kinds=ORDERED, values=2)
def between(column: Expression, low: Expression, high: Expression) -> Expression:
    """`filter=year:between:[1810,1815]`"""
    return column.between(low, high)


@transformer("total", kinds={Kind.COLLECTION})
def total(collection: Field, *names: str) -> Expression:
    """`fields=books::total(pages)`"""
    members = collection.members()
    if len(names) != 1 or members.row.type.get(names[0]).kind not in (Kind.INTEGER, Kind.NUMBER):
        raise ApiError(400, "`total` takes the name of one number.")
    return members.value(sa.func.sum(members.row.value(names[0])))


@field("initial", when=lambda type_: type_.name in ("authors", "books"))
def initial(row: Row) -> Expression:
    """`fields=initial`"""
    return sa.func.substr(row.value("name"), 1, 1)
