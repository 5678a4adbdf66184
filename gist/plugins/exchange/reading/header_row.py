"""Finds the row of a table that holds the headings."""

from gist.plugins.exchange.reading.headings import fold, known_headings
from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.exchange.reading.tables import TOP_ROWS, Row, Table, given_headings
from gist.plugins.types import InputError, Place, is_uid, quoted


def header_index(rows: list[Row], options: ReadOptions) -> int | None:
    given = {fold(heading): heading for heading in options.levels} | given_headings(options)
    known = [known_headings(row, given) for row in rows[:TOP_ROWS]]
    best = max(range(len(known)), key=lambda index: len(known[index]), default=None)
    if best is None or not known[best]:
        return None
    # One known word in the midst of the data is a coincidence.
    is_on_top = not any(sum(map(bool, row)) > 1 for row in rows[:best])
    return best if is_on_top or len(known[best]) > 1 else None


def first_table_index(table: Table) -> int:
    """The first row that is no title: a title fills one cell above a wider table."""
    filled = [sum(map(bool, row)) for row in table.sample]
    if not any(filled):
        raise InputError(table.name, "the file is empty")
    return next(index for index, count in enumerate(filled) if count >= min(max(filled), 2))


def reads_as_headings(row: Row, place: Place) -> bool:
    if len(row) == 1:
        raise InputError(
            place,
            f"{quoted(row[0])} is neither JSON nor a known heading; for a list of names, say "
            "whether this row is a heading with --header or --no-header",
        )
    uid = row[1]
    # A word of eleven letters is a well-formed uid too, but real ones mix cases and digits.
    is_word = uid.isalpha() and (uid.istitle() or uid.islower() or uid.isupper())
    return bool(uid) and (not is_uid(uid) or (is_word and all(row[:4])))
