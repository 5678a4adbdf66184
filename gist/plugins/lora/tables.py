"""Four tables that hold every class, and one for the files of documents.

To a client, each registration has a complete copy of the content. Here an entry is stored once,
with the transaction period of all the registrations that it is part of, so storage grows with
what changes. Rows are never deleted, and the only update is the one that sets `ends`.
"""

from operator import attrgetter
from typing import Literal

import sqlalchemy as sa

from gist import Expression, JsonText, Text, fold, late

#: Values are indexed by their beginning, since PostgreSQL limits the size of an index entry.
KEY_LENGTH = 100

metadata = sa.MetaData()

_Pk = sa.BigInteger().with_variant(sa.Integer, "sqlite")

objects = sa.Table(
    "lora_objects",
    metadata,
    sa.Column("pk", _Pk, primary_key=True),
    sa.Column("class_name", Text, nullable=False),
    sa.Column("uuid", Text, nullable=False),
    sa.Index("lora_objects_by_uuid", "class_name", "uuid", unique=True),
)

registrations = sa.Table(
    "lora_registrations",
    metadata,
    sa.Column("object_pk", _Pk, sa.ForeignKey(objects.c.pk), primary_key=True),
    sa.Column("starts", sa.BigInteger, nullable=False),
    # As part of the key, it also rules out two current registrations.
    sa.Column("ends", sa.BigInteger, primary_key=True),
    sa.Column("lifecycle", Text, nullable=False),
    sa.Column("author", Text, nullable=False),
    sa.Column("note", Text, nullable=False),
)

entries = sa.Table(
    "lora_entries",
    metadata,
    sa.Column("pk", _Pk, primary_key=True),
    sa.Column("object_pk", _Pk, sa.ForeignKey(objects.c.pk), nullable=False),
    sa.Column("section", Text, nullable=False),
    sa.Column("group_name", Text, nullable=False),
    sa.Column("starts", sa.BigInteger, nullable=False),
    sa.Column("ends", sa.BigInteger, nullable=False),
    sa.Column("valid_from", sa.BigInteger, nullable=False),
    sa.Column("valid_to", sa.BigInteger, nullable=False),
    # The entry as an answer shows it, and as an Update needs it: with what was cleared.
    sa.Column("shown", JsonText, nullable=False),
    sa.Column("written", JsonText, nullable=False),
    sa.Index("lora_entries_by_object", "object_pk", "group_name", "ends"),
)

#: Each text in an entry, for SQL to compare: a field's value, a state or a relation's target.
terms = sa.Table(
    "lora_terms",
    metadata,
    sa.Column("entry_pk", _Pk, sa.ForeignKey(entries.c.pk), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("object_pk", _Pk, nullable=False),
    sa.Column("class_name", Text, nullable=False),
    sa.Column("name", Text, nullable=False),
    sa.Column("key", Text, nullable=False),
    sa.Column("object_type", Text, nullable=False),
    sa.Column("value", Text, nullable=False),
    sa.Index("lora_terms_by_key", "class_name", "name", "key", "object_pk", "entry_pk"),
)


def beginning(value: Expression) -> Expression:
    """As much of a value as is indexed for the sake of order, which minds letter case."""
    return sa.func.substr(value, sa.literal_column("1"), sa.literal_column(str(KEY_LENGTH)))


sa.Index("lora_terms_in_order", terms.c.class_name, terms.c.name, beginning(terms.c.value))

files = sa.Table(
    "lora_files",
    metadata,
    sa.Column("path", Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)


def index_key(value: str) -> str:
    return fold(value[:KEY_LENGTH])


def last_key(prefix: str) -> str:
    """No value that begins with `prefix` has a key beyond this."""
    return index_key(prefix).ljust(KEY_LENGTH, "\U0010ffff")


def bound_window(axis: Literal["valid", "transaction"]) -> tuple[Expression, Expression]:
    """A window's bounds, taken from the `windows` of whatever a statement is run with."""
    start, end = attrgetter(f"windows.{axis}.start"), attrgetter(f"windows.{axis}.end")
    return late(start, sa.BigInteger), late(end, sa.BigInteger)


def registered_in(table: sa.FromClause, start: Expression, end: Expression) -> Expression:
    """Whether a registration's or an entry's transaction period overlaps a window."""
    return sa.and_(table.c.starts < end, table.c.ends > start)


def valid_in(entry: sa.FromClause, start: Expression, end: Expression) -> Expression:
    return sa.and_(entry.c.valid_from < end, entry.c.valid_to > start)
