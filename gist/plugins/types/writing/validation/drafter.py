"""Turns each record into drafts, and stages them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import msgspec

from gist import Service
from gist.plugins.types.sharing import Sharing
from gist.plugins.types.writing.problems import InputError, Place, quoted
from gist.plugins.types.writing.records import Added, Coded, Listing, Pointer, Record
from gist.plugins.types.writing.report import Code, Refusal, Report, Rules, Strategy
from gist.plugins.types.writing.shapes import (
    USERS,
    Children,
    ColumnProperty,
    Links,
    Shape,
    shape_of,
)
from gist.plugins.types.writing.staging import Origin, Staging
from gist.plugins.types.writing.uids import derived_uid, is_template_id, is_uid
from gist.plugins.types.writing.validation import edits, old_forms
from gist.plugins.types.writing.validation.draft import Draft, Unacceptable, Values, missing
from gist.plugins.types.writing.validation.geometry import geometry_of
from gist.plugins.types.writing.validation.repairs import Repairs
from gist.plugins.types.writing.validation.secrets import is_password_hash, without_secrets
from gist.plugins.types.writing.validation.storable import require_storable
from gist.plugins.types.writing.validation.values import (
    as_json,
    key_text,
    reference,
    reference_id,
)

TYPE_NAME = re.compile(r"[A-Za-z_][\w-]{0,99}", re.ASCII)
IDENTITY = frozenset({"id", "code", "name"})
#: DHIS2's exports state these relations from the non-owning side only, so ours give them back.
EXPORTED_INVERSES = {("programs", "userRoles")}

Data = dict[str, Any]


class Drafter:
    def __init__(self, staging: Staging, rules: Rules, report: Report, service: Service) -> None:
        self.staging = staging
        self.rules = rules
        self.report = report
        self.service = service
        self.repairs = Repairs(rules, report)
        self._passed_over: Counter[tuple[str, str, str]] = Counter()
        self._converters: dict[str, dict[str, tuple[ColumnProperty, Callable[[Any], Any]]]] = {}

    def add(self, item: Record | Listing) -> None:
        name = old_forms.RENAMED_TYPES.get(item.type_name, item.type_name)
        if isinstance(item, Listing):
            if TYPE_NAME.fullmatch(name):
                self.staging.listed.add(name)
            return
        shape = self.staging.shapes.get(name) or self._new_shape(name, item.place)
        self.report.counts[name].stated += 1
        given_id = item.data.get("id")
        try:
            require_storable(item.data, item.place, self.service.settings.limits)
            if self.rules.strategy is Strategy.DELETE:
                self._stage_deletion(shape, item)
            elif shape.is_link_object:
                self._stage_apart(shape, item)
            else:
                self._stage(shape, item.data, item.place, item.partial)
        except Unacceptable as error:
            uid = given_id if isinstance(given_id, str) and given_id.isprintable() else None
            for fault in error.faults:
                self.report.refuse(Refusal(name, item.place, uid and uid[:100], *fault))

    def finish(self) -> None:
        """Warns of the relations that the input states only from the side that doesn't own them."""
        for (name, inverse, owner), count in self._passed_over.items():
            holder = shape_of(owner).holder
            if not {owner, holder and holder.target} & self.staging.shapes.keys():
                cause = "the other side of a relation is ignored; import the side that owns it"
                self.report.warnings.add(cause, f"{name}.{inverse}", count)
        self.staging.seal()

    def _new_shape(self, name: str, place: Place) -> Shape:
        if not TYPE_NAME.fullmatch(name):
            raise InputError(place, f"{quoted(name)} can't be the name of a type")
        shape = shape_of(name)
        # What release 1 kept under such a name can still be deleted.
        storing = self.rules.strategy is not Strategy.DELETE
        if storing and shape.is_kept and name in self.service.declared_types:
            raise InputError(place, f"`{name}` is read-only, since it is no metadata type")
        return shape

    def _stage_deletion(self, shape: Shape, record: Record) -> None:
        if shape.is_link_object:
            message = "a link object is deleted by leaving it out of its holder"
            raise Unacceptable((Code.INVALID, message, None))
        uid = self._given_id(shape, record.data, record.place)
        if uid is None:
            raise Unacceptable(missing("id"))
        self.staging.add(shape, Draft(uid, record.place, {}, {}, {}, True), Origin.STATED)

    def _stage_apart(self, shape: Shape, record: Record) -> None:
        """A link object in a list of its own, which needs an id or a holder."""
        assert shape.holder
        draft = self._link_object(shape, record.data, record.place)
        if not (draft.uid or draft.values.get(shape.holder.column)):
            raise Unacceptable(missing(shape.holder.name))
        if draft.partial:
            fault = missing(self.repairs.required(shape)[0].name)
            self.repairs.allow(fault, "a link object that joins nothing is skipped", record.place)
        else:
            self.staging.loose[shape.name].append(draft)

    def _stage(
        self, shape: Shape, data: Data, place: Place, partial: bool, holder: str | None = None
    ) -> str:
        """`holder` is the id of the object that this one is embedded in, if it is."""
        old_forms.modernise(shape.name, data)
        self.repairs.derive(shape, data, place)
        self.repairs.check_blanks(shape, data, place)
        uid = self._given_id(shape, data, place)
        origin, variant = Origin.STATED, None
        if uid is None:
            uid, origin, variant = self._derived_id(shape, data, holder)
        given_password = data.get("password") if shape.name == USERS else None
        password = self._take_password(data, place) if shape.name == USERS else None
        draft = self._draft(shape, uid, data, place, partial)
        if self.rules.edit:
            edits.require_valid(shape, draft, given_password)
        elif not partial:
            self.repairs.check(shape, draft.values)
        self.staging.add(shape, draft, Origin.EMBEDDED if holder else origin, variant)
        if password:
            self.staging.passwords[uid] = password
        return uid

    def _given_id(self, shape: Shape, data: Data, place: Place) -> str | None:
        uid = data.pop("id", None)
        if uid is None or uid == "":
            return None
        if isinstance(uid, str) and is_uid(uid):
            return uid
        message = f"the id {quoted(uid)} is not a letter and 10 letters or digits"
        fault = (Code.MALFORMED_ID, message, "id")
        any_id = shape.is_kept or (shape.was_kept and self.rules.lenient)
        if any_id and isinstance(uid, str | int) and len(str(uid)) <= 100:
            return str(uid)
        if not is_template_id(uid):
            raise Unacceptable(fault)
        self.repairs.allow(fault, "an id is still the package's blank to fill in", uid)
        return str(uid)

    def _derived_id(
        self, shape: Shape, data: Data, holder: str | None
    ) -> tuple[str, Origin, str | None]:
        """An id, and what tells apart two objects of one file that come to the same one."""
        content = derived_uid(msgspec.json.encode(data, order="sorted"))
        code, name = data.get("code"), data.get("name") or data.get("username")
        if not self.rules.match_codes or not (code or name) or shape.name == USERS:
            return derived_uid(shape.name, holder, content), Origin.STATED, None
        if code and not shape.holder:
            return derived_uid(shape.name, str(code)), Origin.CODED, str(name)
        within = data.get(shape.holder.name if shape.holder else "parent") or holder
        within = within.text if isinstance(within, Coded) else reference_id(within)
        return derived_uid(shape.name, within, code or name), Origin.STATED, content

    def _take_password(self, data: Data, place: Place) -> str | None:
        password = data.pop("password", None)
        if self.rules.is_copy:
            return None
        if not isinstance(password, str | None):
            raise Unacceptable((Code.INVALID, "`password` is not text", "password"))
        if password and is_password_hash(password):
            self.repairs.warn("a password hash is left out; `gist user` sets a password", place)
            return None
        return password

    def _link_object(self, shape: Shape, data: Data, place: Place) -> Draft:
        """Its `uid` is empty if it was given none. A mere reference to one is a partial draft."""
        uid = self._given_id(shape, data, place) or ""
        self.repairs.derive(shape, data, place)
        draft = self._draft(shape, uid, data, place, partial=False)
        required = self.repairs.required(shape)
        if any(draft.values.get(field.column) is not None for field in required):
            self.repairs.complete(shape, draft.values, place)
            if self.rules.edit:
                edits.require_valid(shape, draft)
            return draft
        if uid and (self.rules.lenient or IDENTITY.issuperset(data)):
            return Draft(uid, place, {}, {}, {}, True)
        raise Unacceptable(*(missing(field.name) for field in required))

    def _draft(self, shape: Shape, uid: str, data: Data, place: Place, partial: bool) -> Draft:
        draft = Draft(uid, place, {}, {}, {}, partial)
        values, extra = draft.values, draft.extra
        converters = self._converters.get(shape.name) or self._learn(shape)
        if self.rules.edit:
            edits.drop_stamps(shape, data)
        name = "sharing"
        try:
            self._take_sharing(shape, data, draft)
            name = "coordinates"
            self._take_old_forms(shape, data, values, place)
            for name, value in data.items():
                if known := converters.get(name):
                    field, convert = known
                    if type(value) is dict and field.info.get("embedded"):
                        # A client may send back a reference with the few fields that it read.
                        value = self._embed(str(field.target), value, draft, self.rules.edit)
                    try:
                        values[field.column] = value = None if value is None else convert(value)
                    except ValueError as error:
                        was_kept = shape.is_kept or field.info.get("was_kept", False)
                        if was_kept or not (
                            field.target and self.repairs.drops_reference(value, place)
                        ):
                            self.repairs.misfit(shape, name, was_kept, error)
                            extra[name] = value
                        continue
                    if field.choices and value is not None and value not in field.choices:
                        values[field.column] = self.repairs.choice(shape, field, value)
                elif collection := shape.collections.get(name):
                    try:
                        self._collect(collection, value, draft)
                    except ValueError as error:
                        self.repairs.misfit(shape, name, collection.was_kept, error)
                        draft.collections.pop(name, None)
                        extra[name] = value
                elif name in shape.inverses and (shape.name, name) not in EXPORTED_INVERSES:
                    self._pass_over(shape, name, value, draft)
                elif name not in shape.computed:
                    extra[name] = value
        except ValueError as error:
            raise Unacceptable((Code.INVALID, f"`{name}`: {error}", name)) from None
        # The column names the importing user, but an export gives back what the file said.
        editor = None if self.rules.is_copy else values.pop("last_updated_by_pk", None)
        if isinstance(editor, str):
            extra["lastUpdatedBy"] = {"id": editor}
        return draft._replace(extra=self.repairs.without_secrets(shape, extra)) if extra else draft

    def _embed(self, type_name: str, data: Data, holder: Draft, partial: bool = False) -> Any:
        """Stages an object that is stated inside another, unless it is only a reference."""
        target = shape_of(type_name)
        if target.fields.keys().isdisjoint(data.keys() - IDENTITY):
            return data
        return self._stage(target, data, holder.place, partial, holder.uid)

    def _learn(self, shape: Shape) -> dict[str, tuple[ColumnProperty, Callable[[Any], Any]]]:
        converters = {n: (f, self.repairs.converter(shape, f)) for n, f in shape.fields.items()}
        self._converters[shape.name] = converters
        return converters

    def _take_sharing(self, shape: Shape, data: Data, draft: Draft) -> None:
        sharing = old_forms.take_sharing(data)
        if sharing and "sharing" in shape.fields:
            draft.values["sharing"] = sharing
        elif sharing and replace(sharing, owner=None) != Sharing():
            draft.extra["sharing"] = msgspec.json.decode(sharing.dumps())
        elif sharing and shape.was_kept:
            draft.extra["sharing"] = None

    def _take_old_forms(self, shape: Shape, data: Data, values: Values, place: Place) -> None:
        if "user" in data and "createdBy" in shape.fields:
            owner = data.pop("user")
            data["createdBy"] = data.get("createdBy") or owner
        if "legendSet" in data and "legendSets" in shape.collections:
            data.setdefault("legendSets", list(filter(None, [data.pop("legendSet")])))
        if "settings" in shape.blank and isinstance(data.get("settings"), dict):
            values["settings"] = as_json(without_secrets(shape.name, data.pop("settings"), []))
        if ("coordinates" in data or "featureType" in data) and "geometry" in shape.fields:
            data.pop("featureType", None)
            if "coordinates" in data:
                self._take_coordinates(data, place)

    def _take_coordinates(self, data: Data, place: Place) -> None:
        try:
            geometry = geometry_of(data["coordinates"])
        except ValueError as error:
            fault = (Code.INVALID, f"`coordinates`: {error}", "coordinates")
            warning = "coordinates that are no [longitude, latitude] or polygon are kept as text"
            self.repairs.allow(fault, warning, place)
            return
        data["geometry"] = data.get("geometry") or geometry
        # None also clears the text that an earlier import may have kept.
        data["coordinates"] = None

    def _collect(self, collection: Links | Children, given: Any, draft: Draft) -> None:
        # A Gist list shows a collection as its size, which says nothing of its members.
        if given is None or type(given) is int:
            return
        if not isinstance(given, list):
            raise ValueError(f"{quoted(given)} is not a list")
        target = shape_of(collection.target)
        members = draft.collections[collection.name] = Added() if type(given) is Added else []
        if isinstance(members, Added):
            members.without = getattr(given, "without", ())
        embedded = isinstance(collection, Links) and collection.embedded
        for member in filter(None, given):
            if type(member) is Pointer and member.id and not target.is_link_object:
                members.append(key_text(member.id))
                continue
            if embedded and type(member) is dict:
                member = self._embed(target.name, member, draft)
            if target.is_link_object:
                data = (
                    member if isinstance(member, dict) else {"id": key_text(reference_id(member))}
                )
                members.append(self._link_object(target, data, draft.place))
            elif type(member) is dict and len(member) > 1 and self._is_whole(target, member):
                members.append(self._stage(target, member, draft.place, True, draft.uid))
            elif not self.repairs.drops_reference(member, draft.place) and (
                found := reference(member)
            ):
                members.append(found)

    def _pass_over(self, shape: Shape, name: str, given: Any, draft: Draft) -> None:
        """The other side of a relation states nothing, but objects may be embedded in it."""
        if not (isinstance(given, list) and given and self.rules.lenient):
            return
        target = shape_of(shape.inverses[name])
        self._passed_over[shape.name, name, target.name] += 1
        back = next((f.name for f in target.fields.values() if f.target == shape.name), None)
        if back is None or target.is_link_object:
            return
        for member in given:
            if isinstance(member, dict) and not IDENTITY.issuperset(member):
                member.setdefault(back, draft.uid)
                if self._is_whole(target, member):
                    self._stage(target, member, draft.place, True, draft.uid)

    def _is_whole(self, target: Shape, member: Data) -> bool:
        """Whether an embedded member is the object itself, not a reference with a label on it."""
        if not (target.holder or (self.rules.lenient and not self.rules.is_copy)):
            return False
        if any(member.get(field.name) is None for field in self.repairs.required(target)):
            return False
        return bool(target.holder) or any(
            name in target.fields for name in member.keys() - IDENTITY
        )
