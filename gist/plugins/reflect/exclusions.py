"""Takes out what the operator excluded, and on a public server what looks like credentials."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from gist import GistError, kind_of, suggestion
from gist.plugins.reflect.credentials import credentials
from gist.plugins.reflect.report import Report
from gist.plugins.reflect.tables import Table, TableId


@dataclass(frozen=True)
class _Name:
    """Of a table, or of one of its columns."""

    table: TableId
    column: str | None

    def __str__(self) -> str:
        return self.table[1] if self.column is None else f"{self.table[1]}.{self.column}"

    def fits(self, pattern: str) -> bool:
        """Without a schema in front, a pattern applies in every schema."""
        text, pattern = str(self).lower(), pattern.lower()
        return any(
            (self.column is None or "." in form) and (text == form or fnmatchcase(text, form))
            for form in {pattern, pattern.removeprefix(f"{self.table[0] or 'main'}.".lower())}
        )


def servable(
    tables: Sequence[Table], report: Report, *, exclude: str, include: str, is_public: bool
) -> list[Table]:
    """Both settings list `table` and `table.column`, in any case and with shell wildcards."""
    names = {_Name(t.id, column) for t in tables for column in (None, *t.columns, *t.closed)}
    excluded = _listed(exclude, "exclude", names, report)
    included = _listed(include, "include", {name for name in names if name.column}, report)
    secret = {_Name(*found) for found in credentials(tables)} - excluded - included
    kept, exposed = [], []
    for table in tables:
        objection = "it is excluded" if _Name(table.id, None) in excluded else table.objection
        if objection:
            report.skipped(table.label, objection)
            continue
        reasons = dict.fromkeys(sorted(table.closed), "this database user may not read it")
        for column in table.columns:
            name, label = _Name(table.id, column), f"{table.label}.{column}"
            if name in excluded:
                reasons[column] = "it is excluded"
            elif name in secret and is_public:
                reasons[column] = (
                    f"it looks like a credential; --include {shlex.quote(label)} serves it"
                )
            elif name in secret and _is_shown(table, column):
                exposed.append(label)
        for column, reason in reasons.items():
            report.skipped(f"{table.label}.{column}", reason)
        kept.append(table.without(set(reasons)))
    if exposed:
        options = " ".join(f"--exclude {shlex.quote(label)}" for label in exposed)
        report.warn(
            f"every signed-in user can read what looks like credentials. Hide it with {options}"
        )
    return kept


def _is_shown(table: Table, column: str) -> bool:
    return kind_of(table.columns[column].type) is not None or column in table.key_columns


def _listed(setting: str, verb: str, names: set[_Name], report: Report) -> set[_Name]:
    def matches(pattern: str) -> set[_Name]:
        return {name for name in names if name.fits(pattern)}

    listed: set[_Name] = set()
    for line in filter(None, map(str.strip, setting.splitlines())):
        # A line is one pattern if it fits as it stands, since a name may hold blanks.
        for pattern in [line] if matches(line) else line.replace(",", " ").split():
            found = matches(pattern)
            listed |= found
            if not found and ("*" in pattern or "?" in pattern):
                report.note(f"{pattern} matches nothing to {verb}")
            elif not found:
                # A slip of the pen must not put on the network what was meant to stay off it.
                what = "table or table.column" if verb == "exclude" else "table.column"
                hint = suggestion(pattern, map(str, names))
                raise GistError(f"There is no {what} `{pattern}` to {verb}.{hint}")
    return listed
