"""What `gist import` shows: a progress bar, then a table and the warnings."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from gist.plugins.exchange.importing import Progress
from gist.plugins.exchange.summary import first_changes
from gist.plugins.types import Report, Rules, quoted


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shown only on a terminal, and gone once the work is done."""
    if not sys.stderr.isatty():
        yield lambda label, done, total: None
        return
    from rich import progress  # Slow to import, and a server never needs it.
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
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
    for note in report.notes:
        _echo(f"\nRead {note}")
    if report.warnings:
        click.echo("\nWarnings:")
    for cause, entry in report.warnings.items():
        more = "; ..." if entry.count > len(entry.examples) else ""
        examples = "; ".join(dict.fromkeys(entry.examples))
        _echo(f"{entry.count:>8} x {cause}\n{'':11}{examples}{more}")
    if report.skipped:
        _echo(f"\nLeft out ({report.skipped:,}):")
    for refusal in sorted(report.left_out, key=lambda refusal: refusal.place):
        _echo(f"  {refusal}")
    if report.differences:
        click.echo("\nThe first changes:")
    for each in first_changes(report):
        _echo(f"  {each['action']} {each['type']} {each['id']} {quoted(each['name'] or '')}")
        for change in each["properties"] if each["action"] == "updated" else ():
            _echo(f"      {change['name']}: {change['before']} -> {change['after']}")
    if rules.dry_run:
        click.echo("\nThis was a dry run: nothing was stored.")


def _echo(line: str) -> None:
    click.echo(line.encode(sys.stdout.encoding or "utf-8", "backslashreplace"))
