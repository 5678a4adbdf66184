"""What the headings of a list of organisation units mean. All words are as `fold` leaves them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

# DHIS2's columns in their order, then ours; each with its other headings.
HEADINGS = {
    "name": "nom nombre nome",
    "id": "uid dhis2id dhis2uid identifier identifiant",
    "code": "codigo",
    "parent": "parentuid parentid parentcode parentorgunit parentorganisationunit parentunit "
    "parentuidorcode parentorgunituid parentorgunitid parentorgunitcode uidparent codeparent padre",
    "shortName": "nomcourt nomabrege nombrecorto nomecurto",
    "description": "descripcion descricao",
    "openingDate": "opened opendate dateopened openeddate datedouverture fechadeapertura "
    "datadeabertura dateofopening dateouverture fechaapertura dataabertura",
    "closedDate": "closed closedate closingdate dateclosed datedefermeture fechadecierre "
    "datadeencerramento dateofclosure datefermeture fechacierre dataencerramento",
    "comment": "comments commentaire comentario",
    "featureType": "geometrytype",
    "coordinates": "coordinate geometry coordonnees coordenadas",
    "url": "website",
    "contactPerson": "contact personnedecontact",
    "address": "adresse direccion endereco",
    "email": "emailaddress courriel",
    "phoneNumber": "phone telephone telephonenumber tel telefono telefone",
    "latitude": "lat latitud",
    "longitude": "lon long lng longitud",
}
POSITIONS = tuple(HEADINGS)[:16]
PROPERTIES = {
    heading: name
    for name, others in HEADINGS.items()
    for heading in (name.lower(), *others.split())
}
SUBJECT = re.compile(r"^(organi[sz]ationunit|orgunit|healthfacility|facility|unit|ou)")
FACILITY = (
    r"organi[sz]ationunit|orgunit|unit|ou|(health)?facilit(y|ies)|hf|site|hospital|clinic"
    r"|health(cent(re|er)|post|unit)|institution|establishment|school|formationsanitaire|fosa|fs"
    r"|(etablissement|structure)(desante|sanitaire)?|centredesante|establecimiento(desalud)?"
    r"|centrodesalud|unidad(desalud|medica)?|unidade(sanitaria|desaude)?|estabelecimento(desaude)?"
    r"|health(institution|establishment)|hopital|etablissementsanitaire|(poste|case)desante|ess"
    r"|(centro|unidad|establecimiento)(asistencial|sanitari[oa])|prestador|ipress|eess|efector"
    r"|(centro|posto)desaude|ecole|escuela|escola"
)
#: What the names of facilities tend to contain.
PLACE_NAME = re.compile(
    r"\b(cl[ií]ni|polycl|h[oô]s?pital|dispens[aá]|health (cent|post)|(cent|post|puest)\w* de s"
    r"|medical cent|maternit|unidade? |(hc|phc|chc|chp|chps|mchp|cs|csi|cscom|csps|ubs)\b)",
    re.IGNORECASE,
)
# How far down a level may stand. Where two ranges overlap, countries differ.
LEVELS = {
    (0, 0): "country pays pais adm0 admin0",
    (1, 3): "region regiao province provincia state estado etat governorate gouvernorat wilaya "
    "oblast regionsanitaire regionmedicale regionsanitaria uf siglauf sguf unidadefederativa "
    "unidadedafederacao entidad entidadfederativa comunidadautonoma regiondesalud",
    (1, 6): "zone zona division",
    (2, 4): "department departement departamento prefecture subregion",
    (2, 6): "county condado comte",
    (4, 5): "district distrito districtsanitaire distritosanitario lga localgovernment "
    "localgovernmentarea cercle territoire zonedesante zonesanitaire woreda moughataa "
    "districtdesante distritodesalud distritodesaude",
    (4, 7): "municipality municipio municipalidad municipalite canton concelho nomunicipio",
    (6, 7): "subcounty subdistrict subdistrito sousdistrict sousprefecture council chiefdom "
    "chefferie upazila tehsil taluk taluka township traditionalauthority postoadministrativo",
    (5, 8): "commune comuna arrondissement",
    (8, 8): "sector secteur airedesante airesanitaire payam",
    (9, 9): "ward parish parroquia paroisse freguesia kebele corregimiento barangay",
}
RANKS = {word: ranks for ranks, words in LEVELS.items() for word in words.split()}
NUMBERED = re.compile(r"(?:orgunit|ou|admin|adm)?(?:level|niveau|nivel)(\d)|(?:admin|adm)(\d)")
_ROLES = {
    "name": "name|nombre|nome|nom|en|fr|es|pt",
    "code": "p?code|codigo|cod|clave",
    "id": "u?id",
}
_OF = "(?:of(?:the)?|de(?:la|l)?|d[uao]?)?"
# Headings that count only where no other column holds the property, the likeliest first.
FALLBACKS = {
    "name": (
        "(?:organi[sz]ationunit|orgunit|healthfacility|facility|unit|ou)",
        f"(?:{FACILITY})(?:name|nom|nombre|nome)|(?:name|nom|nombre|nome){_OF}(?:{FACILITY})"
        "|no(?:me)?fantasia|nombre(?:oficial|comercial)|officialname|nomofficiel",
        f"{FACILITY}|raisonsociale|razonsocial|razaosocial|denomination|denominacion|designacao",
    ),
    "parent": ("parentname",),
}
#: These were plain properties in release 1, and stay available as such.
ALSO_HOLDS = {
    "code": (
        f"(?:{FACILITY}|mfl|hmis|mfr|hfr)code|(?:code|codigo|cod){_OF}(?:{FACILITY})",
        "(?:health)?facility(?:number|no)",
        "(?:co|cod|codigo)?(?:cnes|clues|renaes|renipress)|codigounico|(?:no|numero)?finess(?:et)?",
    ),
    "latitude": ("gpslat(?:itude)?|lat(?:itude)?(?:gps|dd)", "(?:nu|geo|decimal)latitude?"),
    "longitude": ("gpslon(?:g|gitude)?|lon(?:g|gitude)?(?:gps|dd)", "(?:nu|geo|decimal)longitude?"),
}
#: With `x` or `y` put in. These head metres as often as degrees.
AXIS = "(?:point|gps|geo|coord(?:inate|onnee|enada)?)?{}(?:coord(?:inate)?)?"
#: With a role's words put in, as in `parent_location_name`.
PARENT = (
    f"parent(?:location|area|org|organi[sz]ation|{FACILITY})(?:{{0}})"
    f"|(?:{{0}}){_OF}(?:{FACILITY})?(?:parente?|padre|pai|superior)"
)
PARENT_HEADINGS = {role: PARENT.format(_ROLES[role]) for role in ("id", "code", "name")}


class LevelWord(NamedTuple):
    """A heading such as `District code`."""

    word: str
    #: `name`, `code` or `id`.
    role: str


@lru_cache(maxsize=4096)
def fold(heading: str) -> str:
    """A heading without case, accents, spacing, punctuation or a remark in brackets."""
    plain = re.sub(r"(?<=.)[(\[].*[)\]]", "", unicodedata.normalize("NFKD", heading.casefold()))
    return "".join(character for character in plain if character.isalnum())


def name_key(name: str) -> str:
    """Spellings that differ only in case or spacing have one key."""
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name)
    return "".join(plain.casefold().split())


def recognise(heading: str, given: Mapping[str, str]) -> str | None:
    folded = fold(heading)
    if folded in given:
        return PROPERTIES.get(fold(given[folded]), given[folded])
    return PROPERTIES.get(folded) or PROPERTIES.get(SUBJECT.sub("", folded))


def split_role(heading: str) -> list[LevelWord]:
    """The ways to read a heading as a word and a role."""
    folded = fold(heading)
    readings = [LevelWord(folded, "name")]
    for role, words in _ROLES.items():
        if ending := re.fullmatch(f"(.+?)(?:{words})", folded):
            readings.append(LevelWord(ending[1], role))
        if start := re.match(words, folded):
            rest = folded[start.end() :]
            ends = (end for end in range(len("ofthe") + 1) if re.fullmatch(_OF, rest[:end]))
            readings += [LevelWord(rest[end:], role) for end in ends]
    return readings


@lru_cache(maxsize=4096)
def level_word(heading: str) -> LevelWord | None:
    for word, role in split_role(heading):
        word = re.sub("^(health|facility|administrative)", "", word)
        if word in RANKS or NUMBERED.fullmatch(word):
            return LevelWord(word, role)
    return None


def known_headings(row: list[str], given: Mapping[str, str]) -> set[str]:
    """What this row would say if it were the header."""
    cells = [cell for cell in row if 0 < len(cell) < 80]
    known = {name for cell in cells if (name := recognise(cell, given))}
    # These words also occur as values, so one alone proves nothing.
    weak = {found.word for cell in cells if (found := level_word(cell))}
    for cell in map(fold, cells):
        strong, named, bare = (re.fullmatch(each, cell) for each in FALLBACKS["name"])
        if strong or named:
            known.add("name")
        elif bare:
            weak.add("name")
    return known | weak if known or len(weak) > 1 else known


def property_name(heading: str, index: int, taken: list[str | None]) -> str:
    plain = unicodedata.normalize("NFKD", heading)
    plain = "".join(character for character in plain if not unicodedata.combining(character))
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))
    name = "".join(word.capitalize() if at else word.lower() for at, word in enumerate(words))
    return name if name and name not in taken else f"{name or 'column'}{index + 1}"
