"""The classes of cases, documents, care and the log, each an entry point and a service."""

from .declaration import Field, FieldType, LoraClass


def _object(name: str, type_name: str, *members: str | Field) -> Field:
    return Field(name, FieldType.OBJECT, members=members, type_name=type_name)


def _mandatory(name: str) -> Field:
    return Field(name, mandatory=True)


def _relations(names: str, **known: str) -> dict[str, str | None]:
    """Those that end in `klasse` point at one, and `known` has the targets of others."""
    return {
        name: "klasse" if name.endswith("klasse") else known.get(name) for name in names.split()
    }


_PUBLICATION = {"publiceret": ("Publiceret", "IkkePubliceret", "Normal")}
_EXEMPTION = _object(
    "offentlighedundtaget", "offentlighedundtagettype", "alternativtitel", "hjemmel"
)
_START_AND_END = [Field(name, FieldType.TIMESTAMP) for name in ("starttidspunkt", "sluttidspunkt")]

sag = LoraClass(
    service="sag",
    name="sag",
    fields=[
        Field("afleveret", FieldType.BOOLEAN),
        _mandatory("beskrivelse"),
        "hjemmel",
        _mandatory("kassationskode"),
        _EXEMPTION,
        Field("principiel", FieldType.BOOLEAN),
        _mandatory("sagsnummer"),
        _mandatory("titel"),
    ],
    states={"fremdrift": ("Opstaaet", "Oplyst", "Afgjort", "Bestilt", "Udfoert", "Afsluttet")},
    to_one=_relations(
        """behandlingarkiv afleveringsarkiv primaerklasse opgaveklasse handlingsklasse kontoklasse
        sikkerhedsklasse foelsomhedsklasse indsatsklasse ydelsesklasse ejer ansvarlig
        primaerbehandler udlaanttil primaerpart ydelsesmodtager oversag praecedens afgiftsobjekt
        ejendomsskat""",
        oversag="sag",
        praecedens="sag",
    ),
    to_many=_relations(
        "andetarkiv andrebehandlere sekundaerpart andresager byggeri fredning journalpost",
        andresager="sag",
    ),
    relation_fields={
        "journalpost": [
            Field("journalpostkode", mandatory=True, choices=("journalnotat", "vedlagtdokument")),
            _object("journalnotat", "journalnotat", "titel", "notat", "format"),
            _object("journaldokument", "journaldokument", "dokumenttitel", _EXEMPTION),
        ]
    },
    indexed=True,
)

dokument = LoraClass(
    service="dokument",
    name="dokument",
    fields=[
        _mandatory("beskrivelse"),
        Field("brevdato", FieldType.DATE, mandatory=True),
        "kassationskode",
        Field("major", FieldType.INTEGER),
        Field("minor", FieldType.INTEGER),
        _EXEMPTION,
        _mandatory("titel"),
        _mandatory("dokumenttype"),
    ],
    states={
        "fremdrift": (
            "Modtaget",
            "Fordelt",
            "Underudarbejdelse",
            "Underreview",
            "Publiceret",
            "Endeligt",
            "Afleveret",
        )
    },
    to_one=_relations(
        "nyrevision primaerklasse ejer ansvarlig primaerbehandler fordelttil",
        nyrevision="dokument",
    ),
    to_many={
        "arkiver": None,
        **dict.fromkeys(
            ("besvarelser", "udgangspunkter", "kommentarer", "bilag", "andredokumenter"), "dokument"
        ),
        "andreklasser": "klasse",
        **_relations("andrebehandlere parter kopiparter"),
        "tilknyttedesager": "sag",
    },
    has_variants=True,
)

aktivitet = LoraClass(
    service="aktivitet",
    name="aktivitet",
    fields=[
        "aktivitetnavn",
        "beskrivelse",
        *_START_AND_END,
        Field("tidsforbrug", FieldType.INTERVAL),
        "formaal",
    ],
    states={"status": ("Inaktiv", "Aktiv", "Aflyst"), **_PUBLICATION},
    to_one=_relations(
        "aktivitetstype emne foelsomhedklasse ansvarligklasse rekvirentklasse ansvarlig tilhoerer",
        aktivitetstype="klasse",
        emne="klasse",
    ),
    to_many=_relations(
        """udfoererklasse deltagerklasse objektklasse resultatklasse grundlagklasse facilitetklasse
        adresse geoobjekt position facilitet lokale aktivitetdokument aktivitetgrundlag
        aktivitetresultat udfoerer deltager""",
        aktivitetdokument="dokument",
    ),
    relation_fields={
        "*": [
            _object(
                "aktoerattr",
                "aktoerattr",
                Field("obligatorisk", choices=("noedvendig", "valgfri")),
                Field("accepteret", choices=("accepteret", "foreloebigt", "afslaaet")),
                Field("repraesentation_uuid", FieldType.UUID),
                "repraesentation_urn",
            )
        ]
    },
    indexed=True,
)

indsats = LoraClass(
    service="indsats",
    name="indsats",
    fields=["beskrivelse", *_START_AND_END],
    states={
        **_PUBLICATION,
        "fremdrift": ("Uoplyst", "Visiteret", "Disponeret", "Leveret", "Vurderet"),
    },
    to_one={"indsatsmodtager": None, "indsatstype": "klasse"},
    to_many=_relations(
        "indsatskvalitet indsatsaktoer samtykke indsatssag indsatsdokument",
        indsatssag="sag",
        indsatsdokument="dokument",
    ),
    indexed=True,
)

tilstand = LoraClass(
    service="tilstand",
    name="tilstand",
    fields=["beskrivelse"],
    states={"status": ("Inaktiv", "Aktiv"), **_PUBLICATION},
    to_one={"tilstandsobjekt": None, "tilstandstype": "klasse"},
    to_many=_relations(
        """tilstandsvaerdi begrundelse tilstandskvalitet tilstandsvurdering tilstandsaktoer
        tilstandsudstyr samtykke tilstandsdokument""",
        tilstandsdokument="dokument",
    ),
    relation_fields={
        "tilstandsvaerdi": [
            _object(
                "tilstandsvaerdiattr",
                "vaerdirelationattr",
                Field("forventet", FieldType.BOOLEAN),
                "nominelvaerdi",
            )
        ]
    },
    optional_targets=["tilstandsvaerdi"],
    indexed=True,
)

loghaendelse = LoraClass(
    service="log",
    name="loghaendelse",
    fields=[
        "service",
        "klasse",
        _mandatory("tidspunkt"),
        "operation",
        "objekttype",
        "returkode",
        "returtekst",
        "note",
    ],
    states={"gyldighed": ("Rettet", "Ikke rettet")},
    to_one=_relations("objekt bruger brugerrolle"),
    has_key=False,
)
