"""Stops a list whose matches suggest that it was misread, before it does damage."""

from functools import cache

from gist.plugins.exchange.matching.areas import Areas
from gist.plugins.exchange.matching.context import Context
from gist.plugins.exchange.reading.headings import fold
from gist.plugins.exchange.reading.layout import Layout
from gist.plugins.exchange.reading.tables import given_headings
from gist.plugins.types import InputError, Place, quoted

#: The rows that stand for a known unit, each with that unit.
MATCHED = """row LEFT JOIN found USING (n)
             JOIN unit ON unit.uid = coalesce(row.uid, found.uid) AND unit.present"""
#: The share of the stored units that a table must match to be mirrored without being asked twice.
LEAST_MIRRORED = 0.1


def require_stored_units(file: str, areas: Areas, context: Context) -> None:
    """For `--mirror`, where the wrong table would take the place of the stored units."""
    run = context.known.database.execute
    (matched,) = run(f"SELECT count(*) FROM {MATCHED}").fetchone()
    (stored,) = run("SELECT count(*) FROM unit WHERE present").fetchone()
    # A table of anything else may name the same districts, so these count for neither side.
    stored -= sum(bool(area.stored) for area in areas.by_path.values())
    # The import's other files may list the rest.
    least = min(stored, 1) if context.has_several_files else LEAST_MIRRORED * stored
    if matched < least:
        cause = "no row is a stored organisation unit, so --mirror would delete them all"
        if matched:
            cause = (
                f"the rows match only {matched:,} of {stored:,} stored organisation units, so "
                "--mirror would delete nearly all"
            )
        raise InputError(
            file,
            f"{cause}; leave it out to add the rows, or if that is meant, give --class-key "
            "ORGANISATION_UNIT",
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
            f"{strangers:,} codes belong to stored units with other names in other places; "
            + _ways_on(heading),
        )


def require_same_roots(header: Place, layout: Layout, areas: Areas, context: Context) -> None:
    """A code alone doesn't take a unit out of a tree that the list has nothing else to do with."""
    heading, known = layout.heading_of("code"), context.known
    if not heading or fold(heading) in given_headings(context.options):
        return
    sql = f"""SELECT line, unit.code, unit.name, unit.parent FROM {MATCHED}
              WHERE row.uid ISNULL AND row.code = unit.code AND row.key <> unit.key
              AND row.place <> '' AND unit.parent NOTNULL ORDER BY line"""
    if not (renamed := known.database.execute(sql).fetchall()):
        return
    sql = f"""SELECT coalesce(unit.parent, unit.uid) FROM {MATCHED}
              WHERE row.key = unit.key OR row.uid NOTNULL
              UNION SELECT uid FROM unit WHERE uid IN (SELECT place FROM row)
              OR code IN (SELECT place FROM row) OR name IN (SELECT place FROM row)"""
    reached = {uid for (uid,) in known.database.execute(sql)}
    reached |= {area.uid for area in areas.by_path.values() if area.stored}
    root_of = cache(lambda uid: known.line_of(uid)[-1])
    roots = set(map(root_of, reached))
    for line, code, name, parent in renamed:
        if root_of(parent) not in roots:
            raise InputError(
                header._replace(line=line),
                f"the code {quoted(code)} belongs to the stored unit {quoted(name)}, under "
                f"another root; {_ways_on(heading)}",
            )


def _ways_on(heading: str) -> str:
    return (
        f"if the rows are other units, give --column {quoted(f'{heading}=listCode')}, and if they "
        f"are the same, --column {quoted(f'{heading}=code')}"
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
