"""Stops a list whose matches suggest that it was misread, before it does damage."""

from gist.plugins.exchange.matching.areas import Areas
from gist.plugins.exchange.matching.context import Context
from gist.plugins.exchange.reading.headings import fold
from gist.plugins.exchange.reading.layout import Layout
from gist.plugins.exchange.reading.tables import given_headings
from gist.plugins.types import InputError, quoted

#: The rows that stand for a known unit, each with that unit.
MATCHED = """row LEFT JOIN found USING (n)
             JOIN unit ON unit.uid = coalesce(row.uid, found.uid) AND unit.present"""


def require_a_stored_unit(file: str, context: Context) -> None:
    """For `--mirror` with a table that might list objects of any type."""
    if not context.known.database.execute(f"SELECT 1 FROM {MATCHED}").fetchone():
        raise InputError(
            file,
            "no row is a stored organisation unit, so --mirror would delete them all; if "
            "that is meant, give --class-key ORGANISATION_UNIT",
        )


def require_own_codes(file: str, layout: Layout, context: Context) -> None:
    """Each district or country may number its facilities from 1."""
    heading = layout.heading_of("code")
    if not heading or fold(heading) in given_headings(context.options):
        return
    is_stranger = """unit.key <> row.key
                     AND (unit.uid, row.place) NOT IN (SELECT uid, place FROM candidate)"""
    sql = f"""SELECT count(*), count(*) FILTER (WHERE {is_stranger}) FROM {MATCHED}
              WHERE row.uid ISNULL AND row.code = unit.code"""
    matched, strangers = context.known.database.execute(sql).fetchone()
    # A single facility may well be renamed and moved at once.
    if strangers > 1 and 2 * strangers > matched:
        raise InputError(
            file,
            f"{strangers:,} codes belong to stored units with other names in other places; if the "
            f"rows are other units, give --column {quoted(f'{heading}=listCode')}, and if they "
            f"are the same, --column {quoted(f'{heading}=code')}",
        )


def require_same_tree(file: str, layout: Layout, areas: Areas, context: Context) -> None:
    """A list of phone numbers may name the districts otherwise than the export that it updates."""
    if context.options.levels or areas.root or any(a.stored for a in areas.by_path.values()):
        return
    known = context.known
    for (parent,) in known.database.execute(f"SELECT DISTINCT unit.parent FROM {MATCHED}"):
        if len(known.line_of(parent)) > len(layout.levels):
            raise InputError(
                file,
                f"the places in {quoted(layout.levels[0].heading)} are not those of the stored "
                "tree, so its units would move to a new one; give --flat to leave them where "
                "they are, or --levels to move them",
            )
