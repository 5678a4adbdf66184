"""What `gist import` shows: a progress bar, then a table and the warnings."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click
from rich import progress
from rich.console import Console

from gist.plugins.exchange.importing import Progress
from gist.plugins.types import Report, Rules


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shown only on a terminal, and gone once the work is done."""
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    console, hidden = Console(stderr=True), not sys.stderr.isatty()
    with progress.Progress(*columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )


def show_report(report: Report, rules: Rules) -> None:
    headings = ["created", "updated", "unchanged", *["deleted"] * rules.mirror, "waiting"]
    rows = {
        name: [getattr(report.counts[name], h) for h in headings] for name in sorted(report.counts)
    }
    rows["total"] = [sum(row[at] for row in rows.values()) for at in range(len(headings))]
    width = max(map(len, rows))
    click.echo("type".ljust(width) + "".join(f"{heading:>11}" for heading in headings))
    for name, counts in rows.items():
        click.echo(name.ljust(width) + "".join(f"{count:>11}" for count in counts))
    if report.warnings:
        click.echo("\nWarnings:")
    for cause, entry in report.warnings.items():
        more = "; ..." if entry.count > len(entry.examples) else ""
        line = (
            f"{entry.count:>8} x {cause}\n{'':11}{'; '.join(dict.fromkeys(entry.examples))}{more}"
        )
        click.echo(line.encode(sys.stdout.encoding or "utf-8", "backslashreplace"))
    if rules.dry_run:
        click.echo("\nThis was a dry run: nothing was stored.")
