"""Stores objects with the registrations that they had elsewhere."""

import base64
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import colander
import sqlalchemy as sa

from gist import ApiError, GistError, suggestion

from . import nodes
from .bodies import read_past, validated
from .content import Lifecycle
from .declaration import LoraClass, Section
from .files import PATH, STORE
from .nodes import node
from .resources import Registry
from .stored import StoredValues
from .tables import files, objects, registrations
from .time import INFINITY, Period, transaction_text
from .uuids import canonical_uuid
from .variants import CONTENT
from .writing import NewEntry, add_entries

_BATCH = 200
_HEAD = ("fratidspunkt", "tiltidspunkt", "livscykluskode", "brugerref")
#: LoRa shows a journal post under the names of its columns, not those that it was written with.
_JOURNAL_NAMES = {"reltypespec": "journalpostkode", "journaldokumentattr": "journaldokument"}


@dataclass(frozen=True)
class _Registration:
    period: Period
    lifecycle: str
    author: str
    note: str
    entries: Sequence[StoredValues]


class Importer:
    """Writes within the transaction of `connection`, which a GistError is meant to undo."""

    def __init__(
        self,
        connection: sa.Connection,
        registry: Registry,
        class_name: str | None = None,
        folder: Path | None = None,
    ) -> None:
        self._connection = connection
        self._classes = registry.classes
        self._settings = registry.settings
        self._class_name = class_name
        #: Where LoRa keeps its uploads.
        self._folder = folder
        self._pending: dict[LoraClass, dict[str, list[_Registration]]] = defaultdict(dict)
        self._class_of_group = {
            group: name
            for name, each in self._classes.items()
            for group in (*each.attribute_groups, *map(each.state_group, each.states))
        }
        self.counts: Counter[str] = Counter()
        #: The paths that documents hold, and that there is no file for.
        self.missing_files: set[str] = set()

    def add(self, value: Any) -> None:
        """A line of an export, or what a List answered."""
        match value:
            case {"results": list(results)} if all(isinstance(each, list) for each in results):
                for found in results:
                    for each in found:
                        self._add_object(each)
            case {"file": str(path), "base64": str(text)} if PATH.fullmatch(path):
                try:
                    content = base64.b64decode(text, validate=True)
                except ValueError:
                    raise GistError(f"The file {path} is not base64.") from None
                self._add_file(path, content)
            case _:
                self._add_object(value)

    def _add_object(self, value: Any) -> None:
        match value:
            case {"id": str(id_), "registreringer": [_, *_] as given} if canonical_uuid(id_):
                uuid = str(canonical_uuid(id_))
            case _:
                raise GistError(
                    "Expected a List's answer, or an object with a UUID as `id` and with "
                    f"`registreringer`, not {str(value)[:80]}"
                )
        lora_class = self._class_of(uuid, value.get("class"), given)
        try:
            past = _in_order([self._registration(lora_class, each) for each in given])
        except (ApiError, GistError) as error:
            problem = error.message if isinstance(error, ApiError) else error
            raise GistError(f"{lora_class.name} {uuid}: {problem}") from None
        pending = self._pending[lora_class]
        if uuid in pending:
            raise _exists(lora_class, uuid)
        pending[uuid] = past
        if lora_class.has_variants:
            self._find_files(past)
        if len(pending) >= _BATCH:
            self.flush()

    def _class_of(self, uuid: str, named: Any, given: list[Any]) -> LoraClass:
        """A List's answer doesn't name the class, but the names of its groups begin with it."""
        groups = (
            group
            for each in given
            for section in (Section.ATTRIBUTES, Section.STATES)
            if isinstance(each, dict) and isinstance(each.get(section), dict)
            for group in each[section]
        )
        guess = next(filter(None, map(self._class_of_group.get, groups)), self._class_name)
        name = str(named or guess or "")
        if not name:
            raise GistError(f"Nothing in {uuid} tells a class that is served. Give --class.")
        if name not in self._classes:
            hint = suggestion(name, self._classes)
            raise GistError(f"There is no LoRa class `{name[:80]}`.{hint}")
        return self._classes[name]

    def _registration(self, lora_class: LoraClass, given: Any) -> _Registration:
        zone = self._settings.time_zone
        head = validated(_head_schema(zone), given)
        _respell_journal(given)
        body = read_past(lora_class, {k: v for k, v in given.items() if k not in _HEAD}, zone)
        start, end = (head[name]["tidsstempeldatotid"] for name in _HEAD[:2])
        if start >= end:
            raise GistError(f"The registration from {transaction_text(start)} has no duration.")
        held = [StoredValues.of(group, e) for group, each in body.content.items() for e in each]
        code, author = head["livscykluskode"], head["brugerref"]
        return _Registration(Period(start, end), code, author, body.note, held)

    def _find_files(self, past: list[_Registration]) -> None:
        held = {e for each in past for e in each.entries if e.group.section is Section.VARIANTS}
        urls = {each.entry().values.get(CONTENT, "") for each in held}
        paths = (url.removeprefix(STORE) for url in sorted(urls) if url.startswith(STORE))
        for path in filter(PATH.fullmatch, paths):
            if self._connection.scalar(sa.select(files.c.path).where(files.c.path == path)):
                continue
            if self._folder is None:
                self.missing_files.add(path)
                continue
            try:
                with (self._folder / path).open("rb") as file:
                    self._add_file(path, file.read(self._settings.file_size + 1))
            except OSError as error:
                raise GistError(f"Can't read {self._folder / path}: {error.strerror}.") from None

    def _add_file(self, path: str, content: bytes) -> None:
        if len(content) > self._settings.file_size:
            raise GistError(f"The file {path} is larger than gist.lora.file_size.")
        had = self._connection.scalar(sa.select(files.c.content).where(files.c.path == path))
        if had is None:
            self._connection.execute(files.insert(), {"path": path, "content": content})
            self.counts["files"] += 1
        elif had != content:
            raise GistError(f"There is another file at {path} already.")
        self.missing_files.discard(path)

    def flush(self) -> None:
        """Write what is waiting. Call it last."""
        for lora_class, pending in self._pending.items():
            self._insert(lora_class, pending)
        self._pending.clear()

    def _insert(self, lora_class: LoraClass, pending: Mapping[str, list[_Registration]]) -> None:
        connection, c = self._connection, objects.c
        known = sa.select(c.uuid).where(c.class_name == lora_class.name, c.uuid.in_(pending))
        if uuid := connection.scalar(known.limit(1)):
            raise _exists(lora_class, uuid)
        rows = [{"class_name": lora_class.name, "uuid": uuid} for uuid in pending]
        added = connection.execute(objects.insert().returning(c.uuid, c.pk), rows)
        pks = {row.uuid: row.pk for row in added}
        heads = [
            {"object_pk": pks[uuid], "starts": each.period.start, "ends": each.period.end}
            | {"lifecycle": each.lifecycle, "author": each.author, "note": each.note}
            for uuid, past in pending.items()
            for each in past
        ]
        connection.execute(registrations.insert(), heads)
        new = [NewEntry(pks[u], *each) for u, past in pending.items() for each in _spans(past)]
        add_entries(connection, lora_class, new)
        self.counts.update(objects=len(rows), registrations=len(heads))


def _respell_journal(registration: Any) -> None:
    match registration:
        case {"relationer": {"journalpost": list(posts)}}:
            for post in (each for each in posts if isinstance(each, dict)):
                for shown in _JOURNAL_NAMES.keys() & post.keys():
                    post[_JOURNAL_NAMES[shown]] = post.pop(shown)


def _exists(lora_class: LoraClass, uuid: str) -> GistError:
    return GistError(f"{lora_class.name} {uuid} is there already: its registrations would overlap.")


@cache
def _head_schema(zone: tzinfo) -> colander.SchemaNode:
    members = nodes.Object(ignore_unknown=True)
    time = node("tidsstempeldatotid", nodes.Time(zone), required=True)
    return node(
        "registreringer",
        members,
        *(node(name, members, time, required=True) for name in _HEAD[:2]),
        node("livscykluskode", nodes.Choice(list(Lifecycle)), required=True),
        node("brugerref", nodes.Uuid(), required=True),
    )


def _in_order(past: list[_Registration]) -> list[_Registration]:
    past.sort(key=lambda each: each.period.start)
    for earlier, later in pairwise(each.period for each in past):
        if later.start < earlier.end:
            first, second = transaction_text(earlier.start), transaction_text(later.start)
            raise GistError(f"The registrations from {first} and from {second} overlap.")
    if past[-1].period.end != INFINITY:
        raise GistError("It has no current registration. List it with registreretTil=infinity.")
    return past


def _spans(past: list[_Registration]) -> Iterator[tuple[Period, StoredValues]]:
    """Each entry once for each unbroken run of registrations that have it."""
    spans: list[tuple[list[int], StoredValues]] = []
    running: dict[tuple[StoredValues, int], list[list[int]]] = defaultdict(list)
    for registration in past:
        start, end = registration.period.start, registration.period.end
        before, running = running, defaultdict(list)
        for stored in registration.entries:
            if unclaimed := before.get((stored, start)):
                bounds = unclaimed.pop()
                bounds[1] = end
            else:
                spans.append((bounds := [start, end], stored))
            running[stored, end].append(bounds)
    return ((Period(*bounds), stored) for bounds, stored in spans)
