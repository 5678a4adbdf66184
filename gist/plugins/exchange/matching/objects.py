"""The rows of DHIS2's other CSV formats as records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import msgspec

from gist.plugins.exchange.matching.context import Context
from gist.plugins.exchange.matching.known import Entry
from gist.plugins.exchange.reading.dhis2_formats import FORMATS, Format, format_rows
from gist.plugins.exchange.reading.tables import Table
from gist.plugins.types import (
    Added,
    Code,
    Listing,
    Place,
    Record,
    declared_shapes,
    derived_uid,
    is_uid,
    quoted,
    short_name,
)

REFERENCES = ("categoryCombo", "optionSet", "commentOptionSet", "indicatorType")
FLAGS = ("dataDimension", "annualized", "skipTotal", "zeroIsSignificant")
#: Their formats have no column for it.
NEED_SHORT_NAMES = ("categories", "optionGroupSets")

Data = dict[str, Any]
Rows = Iterable[tuple[Place, Data]]


def read_objects(table: Table, class_key: str, context: Context) -> Iterator[Record | Listing]:
    format_ = FORMATS[class_key]
    refuse = partial(context.refuse, format_.type_name)
    rows = format_rows(table, format_, context.options, context.report.warnings, refuse)
    context.report.notes.append(f"{table.name}: DHIS2's CSV format {class_key}")
    if format_.members:
        yield from _memberships(format_.type_name, format_.members[0], rows, context)
    elif class_key == "TRANSLATION":
        yield from _translations(rows, context)
    else:
        yield Listing(format_.type_name)
        yield from _Objects(format_, context).records(rows)


def _memberships(type_name: str, collection: str, rows: Rows, context: Context) -> Iterator[Record]:
    known = {entry.uid for entry in context.known.objects(type_name)}
    groups: dict[str, Record] = {}
    for place, cells in rows:
        group, member = cells.get("group") or "", cells.get("member") or ""
        if wrong := [text for text in (group, member) if not is_uid(text)]:
            context.refuse(type_name, place, f"{quoted(wrong[0])} is not a uid", Code.MALFORMED_ID)
        elif group not in known and not context.has_several_files:
            cause = f"the group {quoted(group)} is not found among {type_name}"
            context.refuse(type_name, place, cause, Code.BAD_REFERENCE)
        else:
            if group not in groups:
                groups[group] = Record(type_name, {"id": group, collection: Added()}, place, True)
            groups[group].data[collection].append(member)
    yield from groups.values()


def _translations(rows: Rows, context: Context) -> Iterator[Record]:
    """Each row sets one translation; the object's others stay."""
    types = {shape.singular.lower(): name for name, shape in declared_shapes().items()}
    given: defaultdict[str, defaultdict[str, list[tuple[Place, Data]]]]
    given = defaultdict(lambda: defaultdict(list))
    for place, cells in rows:
        type_name = types.get((cells.pop("className", None) or "").rpartition(".")[2].lower())
        if type_name and all(map(cells.get, ("id", "locale", "property"))):
            given[type_name][cells.pop("id")].append((place, cells))
        else:
            cause = "needs a uid, a class such as DataElement, a locale and a property"
            context.refuse("translations", place, cause, Code.MISSING)
    for type_name, objects in given.items():
        stored = context.known.rows(type_name, objects)
        for uid, entries in objects.items():
            earlier = msgspec.json.decode(stored.get(uid, {}).get("translations") or "[]")
            merged = {
                (each["locale"], each["property"].replace("_", "").lower()): each
                for each in [*earlier, *(cells for _, cells in entries)]
            }
            data = {"id": uid, "translations": list(merged.values())}
            yield Record(type_name, data, entries[0][0], partial=True)


class _Index:
    """Finds an object by its code, or by its name, which DHIS2 keeps unique in these types."""

    def __init__(self, type_name: str, entries: list[Entry]) -> None:
        self.type_name = type_name
        self.uids = {entry.uid for entry in entries}
        self.by_code = {(each.holder, each.code): each.uid for each in entries if each.code}
        self.by_name: defaultdict[tuple[str | None, str | None], list[Entry]] = defaultdict(list)
        for entry in entries:
            self.by_name[entry.holder, entry.name].append(entry)

    def uid(self, data: Data, holder: str | None = None) -> str:
        code, name = data.get("code"), data.get("name")
        if uid := data.get("id") or self.by_code.get((holder, code or "")):
            return str(uid)
        named = [each for each in self.by_name[holder, name] if not (code and each.code)]
        if len(named) == 1:
            return named[0].uid
        parts = (code,) if code and not holder else (holder, code or name)
        uid = derived_uid(self.type_name, *parts)
        while uid in self.uids:
            uid = derived_uid(uid)
        return uid


class _Objects:
    def __init__(self, format_: Format, context: Context) -> None:
        self.format, self.context = format_, context
        self.type_name = format_.type_name
        self._indexes: dict[str, _Index] = {}

    def _index(self, type_name: str) -> _Index:
        if type_name not in self._indexes:
            self._indexes[type_name] = _Index(type_name, self.context.known.objects(type_name))
        return self._indexes[type_name]

    def records(self, rows: Rows) -> Iterator[Record]:
        if "option.code" in self.format.columns:
            yield from self._with_options(rows)
            return
        lines: dict[str, int] = {}
        for place, cells in rows:
            if data := self._object(place, cells):
                if (first := lines.setdefault(data["id"], place.line)) == place.line:
                    yield Record(self.type_name, data, place, partial=True)
                else:
                    cause = f"can't be told from row {first}"
                    self.context.refuse(self.type_name, place, cause, Code.REPEATED)

    def _object(self, place: Place, cells: Data) -> Data | None:
        if not cells.get("name"):
            self.context.refuse(self.type_name, place, "`name` is missing", Code.MISSING)
            return None
        index = self._index(self.type_name)
        data = {name: cell for name, cell in cells.items() if "." not in name}
        data["id"] = index.uid(data)
        data.pop("ruleType", None)
        if (code := cells.get("optionSet.code")) and not data.get("optionSet"):
            data["optionSet"] = self._index("optionSets").uid({"code": code})
        defaults = dict(self.format.defaults)
        if "shortName" in self.format.columns or self.type_name in NEED_SHORT_NAMES:
            defaults["shortName"] = short_name(data["name"])
        for name in (*defaults, *FLAGS, "categoryCombo"):
            if not data.get(name):
                data.pop(name, None)
        data |= {name: {"id": data[name]} for name in REFERENCES if data.get(name)}
        data |= {name: _flag(data[name]) for name in FLAGS if name in data}
        data |= _expressions(cells)
        return data if data["id"] in index.uids else defaults | data

    def _with_options(self, rows: Rows) -> Iterator[Record]:
        """An option set or option group is repeated in a row for each of its options."""
        holders: dict[str, Record] = {}
        options: dict[str, Record] = {}
        for place, cells in rows:
            name = cells.get("name") or ""
            if name not in holders and (data := self._object(place, cells)):
                holders[name] = Record(self.type_name, data | {"options": []}, place, True)
            option = {key[7:]: cell for key, cell in cells.items() if key.startswith("option.")}
            if name in holders and any(option.values()):
                holder = holders[name].data
                if uid := self._option(option, holder, place, options):
                    holder["options"].append(uid)
        for record in holders.values():
            data = record.data
            if self.type_name == "optionSets" and not self.context.rules.mirror:
                # Options that a file leaves out would otherwise be left without a set.
                stored = self.context.known.members(self.type_name, data["id"], "options")
                if not set(data["options"]).issuperset(stored):
                    data["options"] = [*stored, *data["options"]]
            data["options"] = [{"id": uid} for uid in dict.fromkeys(data["options"])]
            yield record
        yield from options.values()

    def _option(
        self, data: Data, holder: Data, place: Place, made: dict[str, Record]
    ) -> str | None:
        is_set = self.type_name == "optionSets"
        set_uid = holder["id"] if is_set else (holder.get("optionSet") or {}).get("id")
        uid = self._index("options").uid(data, set_uid)
        if not is_set:
            if data.get("id") or uid in self._index("options").uids:
                return uid
            cause = f"the option set has no option with the code {quoted(data.get('code'))}"
            self.context.refuse(self.type_name, place, cause, Code.BAD_REFERENCE)
        elif not data.get("name"):
            self.context.refuse("options", place, "the option's `name` is missing", Code.MISSING)
        elif uid in made and made[uid].data["name"] != data["name"]:
            cause = f"the option can't be told from that of row {made[uid].place.line}"
            self.context.refuse("options", place, cause, Code.REPEATED)
        else:
            made[uid] = Record("options", data | {"id": uid, "optionSet": set_uid}, place, True)
            return uid
        return None


def _flag(text: str) -> bool | str:
    return {"true": True, "yes": True, "false": False, "no": False}.get(text.lower(), text)


def _expressions(cells: Data) -> Data:
    """The two sides of a validation rule."""
    sides: defaultdict[str, Data] = defaultdict(lambda: {"missingValueStrategy": "NEVER_SKIP"})
    for key, cell in cells.items():
        side, _, part = key.partition(".")
        if side.endswith("Side") and cell:
            sides[side][part] = cell
    return sides
