"""The classes of the services `organisation` and `klassifikation`, each an entry point."""

from .declaration import Field, FieldType, LoraClass

_VALIDITY = {"gyldighed": ("Aktiv", "Inaktiv")}
_PUBLICATION = {"publiceret": ("Publiceret", "IkkePubliceret")}
_ASSOCIABLE = {
    "brugere": "bruger",
    "enheder": "organisationenhed",
    "funktioner": "organisationfunktion",
    "interessefaellesskaber": "interessefaellesskab",
    "organisationer": "organisation",
    "personer": None,
    "itsystemer": "itsystem",
}


def _associated(*kinds: str) -> dict[str, str | None]:
    """The `tilknyttede…` relations to these kinds, in this order; to all of them if none."""
    return {f"tilknyttede{kind}": _ASSOCIABLE[kind] for kind in kinds or _ASSOCIABLE}


organisation = LoraClass(
    service="organisation",
    name="organisation",
    fields=["organisationsnavn"],
    states=_VALIDITY,
    to_one={
        "branche": "klasse",
        "myndighed": None,
        "myndighedstype": "klasse",
        "overordnet": "organisation",
        "produktionsenhed": None,
        "skatteenhed": None,
        "tilhoerer": "organisation",
        "virksomhed": None,
        "virksomhedstype": "klasse",
    },
    to_many={"adresser": None, "ansatte": None, "opgaver": "klasse", **_associated()},
)

organisationenhed = LoraClass(
    service="organisation",
    name="organisationenhed",
    fields=["enhedsnavn"],
    states=_VALIDITY,
    to_one={
        "branche": "klasse",
        "enhedstype": "klasse",
        "overordnet": "organisationenhed",
        "produktionsenhed": None,
        "skatteenhed": None,
        "tilhoerer": "organisation",
    },
    to_many=organisation.to_many,
)

organisationfunktion = LoraClass(
    service="organisation",
    name="organisationfunktion",
    fields=["funktionsnavn"],
    states=_VALIDITY,
    to_one={"organisatoriskfunktionstype": "klasse"},
    to_many={
        "adresser": None,
        "opgaver": "klasse",
        **_associated("brugere", "enheder", "organisationer", "itsystemer"),
        **_associated("interessefaellesskaber", "personer", "funktioner"),
    },
)

bruger = LoraClass(
    service="organisation",
    name="bruger",
    fields=["brugernavn", "brugertype"],
    states=_VALIDITY,
    to_one={"tilhoerer": "organisation"},
    to_many={
        "adresser": None,
        "brugertyper": "klasse",
        "opgaver": "klasse",
        **_associated("enheder", "funktioner", "interessefaellesskaber", "organisationer"),
        **_associated("personer", "itsystemer"),
    },
)

interessefaellesskab = LoraClass(
    service="organisation",
    name="interessefaellesskab",
    fields=["interessefaellesskabsnavn", "interessefaellesskabstype"],
    states=_VALIDITY,
    to_one={
        "branche": "klasse",
        "interessefaellesskabstype": "klasse",
        "overordnet": "interessefaellesskab",
        "tilhoerer": "organisation",
    },
    to_many={"adresser": None, "opgaver": "klasse", **_associated()},
)

itsystem = LoraClass(
    service="organisation",
    name="itsystem",
    fields=["itsystemnavn", "itsystemtype", Field("konfigurationreference", FieldType.TEXTS)],
    states=_VALIDITY,
    to_one={"tilhoerer": "organisation"},
    to_many={
        **_associated("organisationer", "enheder", "funktioner", "brugere"),
        **_associated("interessefaellesskaber", "itsystemer", "personer"),
        "systemtyper": "klasse",
        "opgaver": "klasse",
        "adresser": None,
    },
)

klassifikation = LoraClass(
    service="klassifikation",
    name="klassifikation",
    fields=["beskrivelse", "kaldenavn", "ophavsret"],
    states=_PUBLICATION,
    to_one={"ansvarlig": None, "ejer": None},
)

facet = LoraClass(
    service="klassifikation",
    name="facet",
    fields=["beskrivelse", "opbygning", "ophavsret", "plan", "supplement", "retskilde"],
    states=_PUBLICATION,
    to_one={"ansvarlig": None, "ejer": None, "facettilhoerer": "klassifikation"},
    to_many={"redaktoerer": None},
)

klasse = LoraClass(
    service="klassifikation",
    name="klasse",
    fields=[
        "beskrivelse",
        "eksempel",
        "omfang",
        Field("titel", mandatory=True),
        "retskilde",
        "aendringsnotat",
        "integrationsdata",
        Field("soegeord", FieldType.SEARCH_WORDS),
    ],
    states=_PUBLICATION,
    to_one={"ejer": None, "ansvarlig": None, "overordnetklasse": "klasse", "facet": "facet"},
    to_many={
        "redaktoerer": None,
        "sideordnede": "klasse",
        "mapninger": "klasse",
        "tilfoejelser": "klasse",
        "erstatter": "klasse",
        "lovligekombinationer": "klasse",
    },
)
