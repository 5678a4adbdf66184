"""Takes out the tables and columns that the operator excluded."""

from __future__ import annotations

from dataclasses import replace
from fnmatch import fnmatchcase

from gist import GistError, suggestion
from gist.plugins.reflect.report import Report
from gist.plugins.reflect.tables import Table


def exclude(tables: list[Table], setting: str, report: Report) -> list[Table]:
    """`setting` lists `table` and `table.column`, in any case and with shell wildcards."""
    names = {(table.name, column) for table in tables for column in (None, *table.columns)}
    excluded: set[tuple[str, str | None]] = set()
    for line in filter(None, map(str.strip, setting.splitlines())):
        # A line is one pattern if it fits as it stands, since a name may hold blanks.
        for pattern in [line] if _matches(line, names) else line.replace(",", " ").split():
            found = _matches(pattern, names)
            if not found:
                _complain(pattern, names, report)
            excluded |= found

    kept = []
    for table in tables:
        if (table.name, None) in excluded:
            report.skipped(table.name, "it is excluded")
            continue
        for column in table.columns:
            if (table.name, column) in excluded:
                report.skipped(f"{table.name}.{column}", "it is excluded")
        columns = {k: v for k, v in table.columns.items() if (table.name, k) not in excluded}
        # A cursor would give away the values of an excluded key.
        primary = table.primary_key if set(table.primary_key) <= columns.keys() else ()
        foreign = tuple(key for key in table.foreign_keys if key.column in columns)
        kept.append(replace(table, columns=columns, primary_key=primary, foreign_keys=foreign))
    return kept


def _spelt(table: str, column: str | None) -> str:
    return table if column is None else f"{table}.{column}"


def _matches(pattern: str, names: set[tuple[str, str | None]]) -> set[tuple[str, str | None]]:
    def fits(name: str) -> bool:
        return name.lower() == pattern.lower() or fnmatchcase(name.lower(), pattern.lower())

    return {name for name in names if (name[1] is None or "." in pattern) and fits(_spelt(*name))}


def _complain(pattern: str, names: set[tuple[str, str | None]], report: Report) -> None:
    """A slip of the pen must not put on the network what was meant to stay off it."""
    if "*" in pattern or "?" in pattern:
        report.note(f"the exclusion {pattern} matches nothing")
        return
    hint = suggestion(pattern, (_spelt(*name) for name in names))
    raise GistError(f"There is no table or table.column `{pattern}` to exclude.{hint}")
