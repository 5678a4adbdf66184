"""Makes the row that a draft comes to, given the row that is stored."""

import re
from collections import defaultdict
from dataclasses import replace

import msgspec

from gist.plugins.types.categories import DEFAULT_IDS, CategoryCombo
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.users import ADMIN_ID
from gist.plugins.types.writing.bulk import RowValues
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.problems import quoted
from gist.plugins.types.writing.report import Code
from gist.plugins.types.writing.shapes import ColumnProperty, Shape
from gist.plugins.types.writing.storage.keys import Keys
from gist.plugins.types.writing.validation.draft import Draft, Reference, Unacceptable
from gist.plugins.types.writing.validation.repairs import Repairs, short_name
from gist.plugins.types.writing.validation.values import as_extra

STAMPS = ("created", "last_updated", "last_updated_by_pk", "created_by_pk")
SERVABLE_NAME = re.compile(r"\w{1,100}")


class RowMaker:
    def __init__(self, job: Job, keys: Keys, shape: Shape) -> None:
        self.job = job
        self.keys = keys
        self.shape = shape
        self.repairs = Repairs(job.rules, job.report)
        self.references = [(field, field.target) for field in shape.fields.values() if field.target]
        self.user_pk = None if job.rules.is_copy else keys.author()
        #: The names of the undeclared properties met so far.
        self.kept_names: set[str] = set()
        stamps = dict(zip(STAMPS, (job.now, job.now, self.user_pk, self.user_pk), strict=True))
        self.defaults = {**shape.blank, **{k: v for k, v in stamps.items() if k in shape.blank}}
        self.lasting = [name for name in (*STAMPS, "settings") if name in shape.blank]
        if job.rules.edit:
            self.lasting.append("extra")  # No read shows unknown properties unless asked.
        combo = shape.fields.get("categoryCombo")
        if combo and not combo.required and not shape.is_link_object:
            default = DEFAULT_IDS[CategoryCombo.plural]
            keys.learn(CategoryCombo.plural, [default])
            self.defaults[combo.column] = keys.pk(CategoryCombo.plural, default)
        self.required = [field.column for field in self.repairs.required(shape)]
        #: The columns that have a default.
        self.defaulted = [
            field
            for field in shape.fields.values()
            if self.defaults[field.column] is not None and field.column not in STAMPS
        ] * (not shape.is_link_object)

    def prepare(self, drafts: list[Draft]) -> None:
        """Looks up all that these drafts refer to. Call it before `row`."""
        wanted: defaultdict[str, list[Reference]] = defaultdict(list)
        for field, target in self.references:
            wanted[target] += filter(None, [draft.values.get(field.column) for draft in drafts])
        for target, references in wanted.items():
            self.keys.learn(target, references)

    def row(self, draft: Draft, stored: RowValues | None) -> RowValues:
        """Its time and user are still the stored ones; see `stamp`."""
        base = self.defaults
        if stored and draft.partial:
            base = stored
        elif stored:
            base = base | {name: stored[name] for name in self.lasting}
        row = base | draft.values
        if None in draft.values.values():
            for column, value in draft.values.items():
                if value is None:
                    row[column] = (base if column in STAMPS else self.defaults)[column]
        if stored:
            self._keep_or_reset(row, draft, stored)
        for field, target in self.references:
            if reference := draft.values.get(field.column):
                row[field.column] = self._key(draft, field, target, reference, stored)
        if "sharing" in row:
            self._share(row, draft, stored)
        elif stored and stored["extra"] and self.shape.was_kept:
            # As with declared sharing, a write that is silent about it makes nothing public.
            stated = msgspec.json.decode(stored["extra"]).get("sharing")
            draft = draft._replace(extra={"sharing": stated} | draft.extra)
        if draft.extra:
            row["extra"] = self._extra(draft, row["extra"])
        is_whole = not draft.partial and all(row[name] is not None for name in self.required)
        if not (is_whole or self.shape.is_link_object):
            self._complete(row, draft, stored)
        return row

    def differs(self, row: RowValues, stored: RowValues) -> bool:
        if row == stored:
            return False
        # Who made the last change elsewhere is no change here.
        return {**row, "extra": _content(row)} != {**stored, "extra": _content(stored)}

    def stamp(self, row: RowValues, draft: Draft) -> None:
        if "last_updated" in row:
            row["last_updated"] = draft.values.get("last_updated") or self.job.now
        if "last_updated_by_pk" in row and not draft.values.get("last_updated_by_pk"):
            row["last_updated_by_pk"] = self.user_pk
            if self.job.rules.edit and row["extra"]:
                row["extra"] = as_extra(_content(row))

    def _keep_or_reset(self, row: RowValues, draft: Draft, stored: RowValues) -> None:
        for field in self.defaulted:
            column = field.column
            if draft.values.get(column) is not None or row[column] == stored[column]:
                continue
            if not self.job.rules.resets:
                row[column] = stored[column]
            elif stored[column] is not None:
                cause = f"an update reset {self.shape.name}.{field.name} to its default"
                self.job.report.warnings.add(cause, draft.place)

    def _key(
        self,
        draft: Draft,
        field: ColumnProperty,
        target: str,
        reference: Reference,
        stored: RowValues | None,
    ) -> int | None:
        # An export names the operator as the maker of what the database started with.
        if reference == ADMIN_ID and field.column in STAMPS and stored and not stored[field.column]:
            return None
        pk = self.keys.pk(target, reference)
        # A read shows the id in a reference to a hidden object, so it may be sent back.
        if self.keys.absent[target] and not (
            self.job.keeps_hidden and stored and stored[field.column] == pk
        ):
            self.keys.note_waiting(self.shape, draft, field.name, target, [reference])
        return pk

    def _share(self, row: RowValues, draft: Draft, stored: RowValues | None) -> None:
        sharing = draft.values.get("sharing")
        if sharing is None and stored:
            row.update((name, stored[name]) for name in Sharing().columns())
            return
        sharing = sharing or Sharing()
        if sharing.owner is None:
            sharing = replace(sharing, owner=stored["sharing_owner"] if stored else self.job.user)
        row.update(sharing.columns())

    def _extra(self, draft: Draft, earlier: str | None) -> str | None:
        members = msgspec.json.decode(earlier) | draft.extra if earlier else draft.extra
        kept = {name: members[name] for name in members if members[name] is not None}
        if (
            kept.get("lastUpdatedBy") == {"id": self.job.user}
            and "lastUpdatedBy" in self.shape.fields
        ):
            del kept["lastUpdatedBy"]
        self.kept_names.update(kept)
        return as_extra(kept)

    def _complete(self, row: RowValues, draft: Draft, stored: RowValues | None) -> None:
        """What a draft lacks shows only once it is laid over the stored row."""
        if draft.partial and row["extra"] and (restated := _set_aside(self.shape, row, draft)):
            row["extra"] = self._extra(draft._replace(extra=restated), row["extra"])
        if stored and self.job.rules.edit:
            return  # What an import was allowed to leave out must not stop an edit.
        if stored:
            self._keep_required(row, draft, stored)
        elif draft.partial and "name" in self.required and "name" not in draft.values:
            message = f"{quoted(draft.uid)} doesn't exist, and `name` is missing to create it"
            self.job.complain(self.shape, draft, Code.MISSING, message, "name")
            return
        try:
            self.repairs.complete(self.shape, row, draft.place)
        except Unacceptable as error:
            for fault in error.faults:
                self.job.complain(self.shape, draft, *fault)

    def _keep_required(self, row: RowValues, draft: Draft, stored: RowValues) -> None:
        for column in self.required if self.job.rules.lenient or not draft.partial else ():
            if row[column] is None and column != "name":
                row[column] = stored[column]
        # A short name that was taken from the name follows it.
        is_silent = row.get("name") and stored.get("name") and not draft.values.get("short_name")
        if is_silent and row.get("short_name") == short_name(stored["name"]):
            row["short_name"] = short_name(row["name"])

    def servable_names(self) -> set[str]:
        return set(filter(SERVABLE_NAME.fullmatch, self.kept_names - self.shape.fields.keys()))


def _set_aside(shape: Shape, row: RowValues, draft: Draft) -> dict[str, None]:
    """Values set aside by an earlier import that this one has stated anew."""
    stated = {name for name, field in shape.fields.items() if field.column in draft.values}
    names = msgspec.json.decode(row["extra"] or "{}").keys() & (stated | draft.collections.keys())
    return {name: None for name in names if name not in draft.extra}


def _content(row: RowValues) -> dict[str, object]:
    members: dict[str, object] = msgspec.json.decode(row["extra"] or "{}")
    if "last_updated_by_pk" in row:
        members.pop("lastUpdatedBy", None)
    return members
