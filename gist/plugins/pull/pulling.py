"""One pull from start to end: read what changed, then write it in one transaction."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial

import sqlalchemy as sa

from gist import ApiError, GistError, Service
from gist.plugins.pull.client import Client, SourceError
from gist.plugins.pull.comparing import Comparison
from gist.plugins.pull.inventory import Inventory, State, temporary_database
from gist.plugins.pull.options import Options, chosen_shapes
from gist.plugins.pull.source import Source
from gist.plugins.pull.state import read_status, require_source
from gist.plugins.pull.tables import followed_objects, followed_types, status
from gist.plugins.types import (
    ADMIN,
    Batch,
    Change,
    NotStored,
    Place,
    Record,
    Rules,
    Shape,
    among,
    analyze,
    chunks,
    insert_rows,
    now,
    run_change,
)

#: Is told what is being done, how much of it is done, and of how much.
Progress = Callable[[str, int, int], None]

_STORING = Rules(match_codes=False, is_copy=True)
_ANALYZE_FROM = 5000
_BATCH = 5000


@dataclass(frozen=True)
class Outcome:
    created: int
    updated: int
    deleted: int
    requests: int
    received: int
    warnings: list[str]

    def __str__(self) -> str:
        changes = f"{self.created:,} created, {self.updated:,} updated, {self.deleted:,} deleted"
        return f"{changes} ({self.received:,} bytes in {self.requests:,} requests)"


class Pull:
    """`keep_alive` is called often. It may raise to end the pull."""

    def __init__(
        self,
        service: Service,
        options: Options,
        progress: Progress = lambda _label, _done, _total: None,
        keep_alive: Callable[[], None] = lambda: None,
    ) -> None:
        self._service, self._options = service, options
        self._progress, self._keep_alive = progress, keep_alive
        self._shapes = chosen_shapes(options.types)
        self._began, self._status = now(), read_status(service)
        require_source(self._status.url, options.url)
        with service.database.read() as connection:
            self._followed = {r.name: r for r in connection.execute(sa.select(followed_types))}
        self._compared: list[Comparison] = []
        self._warnings: list[str] = []

    def run(self, authorization: str) -> Outcome:
        """Raises GistError, with nothing stored."""
        try:
            with ExitStack() as stack:
                return self._run(authorization, stack)
        except NotStored as undone:
            first = undone.report.refusals[0]
            cause = f"{first.type_name} {first.uid}: {first.message}"
            raise GistError(f"{self._options.url} has {cause}. Nothing was changed.") from None
        except (OSError, sqlite3.OperationalError) as error:
            raise GistError(f"A temporary file failed: {error}. Nothing was changed.") from error
        except SourceError as error:
            raise GistError(f"{error} Nothing was changed.") from None

    def _run(self, authorization: str, stack: ExitStack) -> Outcome:
        service, options = self._service, self._options
        most = service.settings.limits.json_size
        client = Client(options.url, authorization, options.timeout, most, self._keep_alive)
        stack.callback(client.close)
        source = Source(client)
        if source.system_id and self._status.system_id not in (None, source.system_id):
            raise SourceError(
                f"{options.url} is now another system than the one that this is a copy of: its "
                "`systemId` has changed. To follow it, first run `gist pull --forget`."
            )
        ids = stack.enter_context(closing(temporary_database()))
        changed = stack.enter_context(closing(Batch(service, _STORING)))
        for shape in self._shapes:
            if comparison := self._compare(source, shape, Inventory(ids, shape.name)):
                self._fetch(comparison, changed)
                self._compared.append(comparison)
        if not self._compared:
            raise SourceError(f"{options.url} gives none of the types. {self._first_warning()}")
        self._pass_over_refused(changed)
        created, updated, deleted = run_change(
            service,
            lambda change: self._store(change, source, changed),
            caller=None,
            source=options.url,
        )
        if created + updated + deleted >= _ANALYZE_FROM:
            # All is stored, so a busy database must not make it look like a failure.
            with suppress(ApiError):
                analyze(service)
        return Outcome(created, updated, deleted, client.requests, client.received, self._warnings)

    def _first_warning(self) -> str:
        return self._warnings[0] if self._warnings else "Each answered 404."

    def _compare(self, source: Source, shape: Shape, inventory: Inventory) -> Comparison | None:
        self._progress(f"Comparing {shape.name}", len(self._compared), len(self._shapes))
        last = self._followed.get(shape.name)
        try:
            total = source.count(shape)
        except SourceError as error:
            if error.status not in (403, 404):
                raise
            # Every release of DHIS2 lacks some of the types.
            if error.status == 403 or last or self._options.types:
                self._warnings.append(f"{error} The {shape.name} are left as they were.")
            return None
        comparison = Comparison(self._service, source, shape, inventory)
        age = abs((self._began - last.compared_at).total_seconds()) if last else 0
        if last is None or age >= self._options.full_after:
            comparison.compare_all(total, is_first=last is None)
        else:
            comparison.compare_since(total, last.server_date)
        return comparison

    def _fetch(self, comparison: Comparison, changed: Batch) -> None:
        name, inventory = comparison.shape.name, comparison.inventory
        wanted = inventory.count(State.WANTED)
        for done, data in enumerate(comparison.fetch()):
            if done % 100 == 0:
                self._progress(f"Fetching {name}", done, wanted)
            changed.add(Record(name, data, Place(f"{name} {data['id']}")))
        if not self._options.allow_deletions:
            self._refuse_losses(name, inventory.lost(), comparison.before)
        if inventory.count(State.GONE):
            changed.add_gone(name, partial(inventory.batches, State.GONE, _BATCH))
        if comparison.withheld:
            cause = f"The source has {comparison.withheld:,} {name} that it didn't list or give"
            self._warnings.append(f"{cause}. They are left as they were.")

    def _refuse_losses(self, name: str, lost: int, before: int) -> None:
        url, some = self._options.url, f"{lost:,} of the {before:,} {name} here"
        if lost and name not in self._followed:
            raise SourceError(
                f"{url} doesn't have {some}, which a first pull would delete. "
                "Use another database, or run `gist pull --allow-deletions`."
            )
        if (lost >= 3 and lost * 2 >= before) or (lost > 10 and lost * 10 > before):
            raise SourceError(
                f"{url} no longer shows {some}, as if the user had lost rights. "
                "If they are deleted, run `gist pull --allow-deletions`."
            )

    def _pass_over_refused(self, batch: Batch) -> None:
        """One object that can't be stored must not stop all others for good."""
        report = batch.report
        if report.refused:
            first = report.refusals[0]
            example = f"{first.type_name} {first.uid}: {first.message}"
            self._warnings.append(f"{report.refused:,} objects are left out, such as {example}.")
            report.refusals, report.refused = [], 0

    def _store(self, change: Change, source: Source, changed: Batch) -> tuple[int, int, int]:
        self._remember(change.connection, source)

        def progress(done: int) -> None:
            self._keep_alive()
            self._progress("Writing", done, len(changed))

        # The revision has no user of ours, but `admin` must be kept from losing its rights.
        report = changed.store(replace(change, caller=ADMIN), progress)
        counts = report.counts.values()
        for cause, entry in report.warnings.items():
            # A reference to a type that isn't followed waits for good.
            if " waits for " not in cause:
                warning = f"{entry.count:,} x {cause}, as in {entry.examples[0]}."
                self._warnings += [warning] * (warning not in self._warnings)
        return (
            sum(each.created for each in counts),
            sum(each.updated for each in counts),
            sum(each.deleted for each in counts),
        )

    def _remember(self, connection: sa.Connection, source: Source) -> None:
        values = {
            "number": status.c.number + 1,
            "url": self._options.url,
            "system_id": source.system_id or self._status.system_id,
            "pulled_at": self._began,
        }
        unmoved = status.update().where(status.c.number == self._status.number)
        if not connection.execute(unmoved.values(values)).rowcount:
            raise GistError("Another pull ended while this one ran, so this one stored nothing.")
        types = []
        for comparison in self._compared:
            name, inventory = comparison.shape.name, comparison.inventory
            last = self._followed.get(name)
            own = followed_objects.delete().where(followed_objects.c.type == name)
            for uids in inventory.batches(State.GONE, _BATCH):
                connection.execute(own.where(among(followed_objects.c.uid, uids)))
            for rows in chunks(inventory.new_stamps()):
                if last:
                    uids = [uid for uid, _ in rows]
                    connection.execute(own.where(among(followed_objects.c.uid, uids)))
                stamps = [{"type": name, "uid": uid, "stamp": stamp} for uid, stamp in rows]
                insert_rows(connection, followed_objects, stamps)
            # What was withheld is looked for again.
            if not (last and comparison.withheld):
                compared = last.compared_at if last and not comparison.is_full else self._began
                types.append({"name": name, "server_date": source.date, "compared_at": compared})
        if types:
            names = [each["name"] for each in types]
            connection.execute(followed_types.delete().where(followed_types.c.name.in_(names)))
            connection.execute(followed_types.insert(), types)
