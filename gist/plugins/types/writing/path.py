"""Runs the stages of a write: validate, authorize, store. History then records the revision."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing, nullcontext, suppress
from copy import deepcopy
from datetime import datetime

from gist import ApiError, Caller, Service
from gist.plugins.types.changes import Change, now, run_change
from gist.plugins.types.writing.authorization import authorize
from gist.plugins.types.writing.bulk import analyze, tuned_for_bulk
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import InputError
from gist.plugins.types.writing.records import Listing, Record
from gist.plugins.types.writing.report import Refusal, Report, Rules
from gist.plugins.types.writing.shapes import shape_of
from gist.plugins.types.writing.staging import Staging
from gist.plugins.types.writing.storage.identities import apply_strategy, identify
from gist.plugins.types.writing.storage.writer import Writer
from gist.plugins.types.writing.validation.drafter import Drafter

STRICT = Rules(lenient=False, match_codes=False, resets=True)
EDIT = Rules(lenient=False, match_codes=False, resets=True, edit=True)
ANALYZE_FROM = 5000


class NotStored(ApiError):
    """Objects were refused, or it was a dry run. Raising it undoes the change."""

    def __init__(self, report: Report) -> None:
        causes = [f"{each.type_name}: {each.message}." for each in report.refusals[:1]]
        super().__init__(409, " ".join([*causes, "Nothing was stored."]))
        self.report = report


def store_records(change: Change, records: Iterable[Record], rules: Rules = STRICT) -> Report:
    """Write objects within a change. Raises NotStored, with the report, if it must be undone."""
    with closing(Batch(change.service, rules)) as batch:
        for record in records:
            # A change that runs again must find its records whole.
            batch.add(record._replace(data=deepcopy(record.data)))
        return batch.store(change)


class Batch:
    """Any number of records, which are validated as they are added and then written together.

    The lock is taken only for the writing, and memory doesn't hold the records. Close it after.
    """

    def __init__(self, service: Service, rules: Rules) -> None:
        self._service = service
        self._rules = rules
        #: What validation has found so far.
        self.report = Report()
        self._staging = Staging()
        #: The type and id of each object that is skipped for a fault that showed only in storing.
        self._left_out: set[tuple[str, str]] = set()
        self._drafter = Drafter(self._staging, rules, self.report, service)

    def __len__(self) -> int:
        return self._staging.size

    def close(self) -> None:
        self._staging.close()

    def begin_file(self) -> None:
        """A strict write refuses an object that is stated twice in one file."""
        self._staging.file += 1

    def add(self, record: Record | Listing) -> None:
        """The record's data is used up."""
        self._drafter.add(record)

    def add_gone(self, type_name: str, batches: Callable[[], Iterable[list[str]]]) -> None:
        """Delete these ids first, whatever refers to them: they were copies, and are gone."""
        assert self._rules.is_copy
        self._staging.listed.add(type_name)
        self._staging.gone[type_name] = batches

    def write(
        self,
        *,
        caller: Caller | None,
        source: str,
        at: datetime | None = None,
        progress: Callable[[int], None] = lambda _: None,
    ) -> Report:
        """Store all as one change. `progress` is told how many objects are written so far."""
        self._finish_validation()
        if self._rules.skip_refused:
            self.report.skip(self.report.refusals, self.report.refused)
            self.report.refusals, self.report.refused = [], 0
        # A strict write goes on to find every fault; a lenient one has found its own.
        if self._rules.lenient and self.report.refused:
            return self.report

        def work(change: Change) -> tuple[Report, int]:
            return self.store(change, progress), sum(map(len, change.touched.values()))

        while True:
            if self.report.skipped and self._rules.mirror:
                cause = f"--mirror would delete what is skipped, such as {self.report.left_out[0]}"
                raise InputError(source, cause)
            try:
                report, touched = run_change(
                    self._service, work, caller=caller, source=source, at=at
                )
                break
            except NotStored as undone:
                if not (self._rules.skip_refused and self._leave_out(undone.report.refusals)):
                    return undone.report
        if touched >= ANALYZE_FROM:
            # All is stored, so a busy database must not make it look like a failure.
            with suppress(ApiError):
                analyze(self._service)
        return report

    def store(self, change: Change, progress: Callable[[int], None] = lambda _: None) -> Report:
        """As `store_records`. Each call starts from the validated records, so it can be retried."""
        self._finish_validation()
        staging, rules, report = self._staging, self._rules, deepcopy(self.report)
        staging.rewind()
        job = Job(change, staging, rules, report, now() if change.is_first else change.at or now())
        with nullcontext() if staging.is_small else tuned_for_bulk(change.connection):
            for shape in job.shapes:
                identify(job, shape)
            for type_name, uid in self._left_out:
                staging.remove(shape_of(type_name), uid)
            authorize(job)
            for shape in job.shapes:
                apply_strategy(job, shape)
            Writer(job, progress).run()
        if rules.dry_run or (report.refused and (rules.atomic or job.is_restricted)):
            raise NotStored(report)
        return report

    def _leave_out(self, refusals: list[Refusal]) -> bool:
        """Whether another attempt, without these objects, may succeed."""
        new = {(each.type_name, each.uid): each for each in refusals if each.uid}
        new = {key: each for key, each in new.items() if key not in self._left_out}
        self._left_out.update(new)
        self.report.skip(list(new.values()), len(new))
        return bool(new)

    def _finish_validation(self) -> None:
        if not self._staging.is_sealed:
            self._drafter.finish()
