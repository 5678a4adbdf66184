"""`python -m benchmarks [SECTION...]`: tables go to standard output, progress to standard error."""

import pkgutil
import signal
import sys
from importlib import import_module
from pathlib import Path

import click

from .harness import ENGINES, Bench, Engine
from .harness.report import machine, note

HERE = Path(__file__).parent
SECTIONS = [
    module.name
    for module in pkgutil.iter_modules([str(HERE)])
    if module.name not in ("__main__", "harness")
]


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--quick", is_flag=True, help="Small data and short runs: a check, not a result.")
@click.option("--only", type=click.Choice(ENGINES, case_sensitive=False), help="Use one database.")
@click.option("--postgres", metavar="URL", help="Replace gist_bench_* databases on this server.")
@click.option("--reuse", is_flag=True, help="Keep cached data although its source has changed.")
def main(
    sections: tuple[str, ...], quick: bool, only: Engine | None, postgres: str | None, reuse: bool
) -> None:
    """Run the named benchmarks, or all of them, and print Markdown tables."""
    # Leave through the `with` blocks, which stop the servers.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    engines = (only,) if only else ENGINES
    with Bench(HERE.parent / ".bench", quick, engines, postgres, reuse) as bench:
        for name in sections or SECTIONS:
            note(f"== {name}")
            for table in import_module(f"benchmarks.{name}").run(bench):
                click.echo(f"{table}\n")
        click.echo(machine(bench.versions))


if __name__ == "__main__":
    main()
