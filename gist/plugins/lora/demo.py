"""The demo's organisation: a fictional municipality that merged two departments in 2019."""

from collections.abc import Mapping
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from sqlalchemy import Connection

from gist import DemoCreated, Limits

from .bodies import read_update, read_whole
from .declaration import LoraClass
from .writing import Writer, author_of

_FOUNDED, _REORGANISED = "2007-01-01", "2019-01-01"
_UNIT = "organisationenhed"
_UNIT_TYPES = {"forvaltning": "Forvaltning", "institution": "Institution"}
#: Each unit's key, name and parent, as they were founded.
_UNITS = (
    ("raadhus", "Rådhuset", None),
    ("skole", "Skoleforvaltningen", "raadhus"),
    ("kultur", "Kulturforvaltningen", "raadhus"),
    ("teknik", "Teknik og Miljø", "raadhus"),
    ("noerre", "Nørre Skole", "skole"),
    ("soendre", "Søndre Skole", "skole"),
    ("bibliotek", "Biblioteket", "kultur"),
    ("havn", "Havnen", "teknik"),
)
_MERGED, _MERGED_NAME, _PARTS = "boern", "Børn og Kultur", ("skole", "kultur")


def _uuid(key: str) -> str:
    return str(uuid5(NAMESPACE_URL, f"urn:gist:demo:{key}"))


def add_demo(event: DemoCreated) -> None:
    service = event.service
    classes = service.registry.gist_lora.classes
    if not classes.keys() >= {"organisation", "facet", "klasse", _UNIT}:
        return
    with service.database.transaction() as connection:
        story = _Story(connection, classes, service.settings.limits)
        story.found()
        story.reorganise()
    units = f"/api/{_UNIT}/gist?fields=enhedsnavn,overordnet[enhedsnavn]&filter=gyldighed:eq:Aktiv"
    event.hints.append(f"/organisation/{_UNIT}?uuid={_uuid('bibliotek')}&virkningFra=-infinity")
    event.hints.append(f"{units}&asOf=2018-01-01")


class _Story:
    def __init__(self, connection: Connection, classes: Mapping[str, LoraClass], limits: Limits):
        author = author_of("demo")
        self._writers = {
            name: Writer(connection, each, author, limits) for name, each in classes.items()
        }

    def found(self) -> None:
        self._add("organisation", "tangvig", {"organisationsnavn": "Tangvig Kommune"}, {})
        self._add("facet", "enhedstype", {"beskrivelse": "Enhedstyper"}, {})
        for key, title in _UNIT_TYPES.items():
            self._add("klasse", key, {"titel": title}, {"facet": "enhedstype"})
        for key, name, parent in _UNITS:
            self._add_unit(key, name, parent, _FOUNDED)

    def reorganise(self) -> None:
        self._add_unit(_MERGED, _MERGED_NAME, "raadhus", _REORGANISED)
        for key, _, parent in _UNITS:
            if key in _PARTS:
                self._change_unit(key, "tilstande", "gyldighed", {"gyldighed": "Inaktiv"})
            elif parent in _PARTS:
                self._change_unit(key, "relationer", "overordnet", {"uuid": _uuid(_MERGED)})
        self._change_unit(
            "bibliotek", "attributter", f"{_UNIT}egenskaber", {"enhedsnavn": "Kulturhuset"}
        )

    def _add_unit(self, key: str, name: str, parent: str | None, since: str) -> None:
        unit_type = "forvaltning" if parent in (None, "raadhus") else "institution"
        relations = {"tilhoerer": "tangvig", "enhedstype": unit_type}
        relations |= {"overordnet": parent} if parent else {}
        self._add(_UNIT, key, {"enhedsnavn": name}, relations, since)

    def _add(
        self,
        class_name: str,
        key: str,
        fields: Mapping[str, str],
        relations: Mapping[str, str],
        since: str = _FOUNDED,
    ) -> None:
        writer = self._writers[class_name]
        lora_class = writer.lora_class
        body = {
            "attributter": {
                lora_class.attribute_group: _lasting({"brugervendtnoegle": key, **fields}, since)
            },
            "tilstande": {
                lora_class.state_group(state): _lasting({state: values[0]}, since)
                for state, values in lora_class.states.items()
            },
            "relationer": {
                name: _lasting({"uuid": _uuid(target)}, since) for name, target in relations.items()
            },
        }
        writer.replace(_uuid(key), read_whole(lora_class, body, writer.limits))

    def _change_unit(self, key: str, section: str, group: str, values: Mapping[str, str]) -> None:
        writer = self._writers[_UNIT]
        body = {"note": "Omorganisering 2019", section: {group: _lasting(values, _REORGANISED)}}
        writer.update(_uuid(key), read_update(writer.lora_class, body, writer.limits))


def _lasting(values: Mapping[str, str], since: str) -> list[dict[str, Any]]:
    return [{**values, "virkning": {"from": since, "to": "infinity"}}]
