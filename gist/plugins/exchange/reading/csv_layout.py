"""Works out how a CSV list is laid out: its delimiter, its header, and what each column holds."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from gist.plugins.exchange.reading.options import ReadOptions
from gist.plugins.types import InputError, Place, Warnings, is_uid, quoted

DELIMITERS = ",;\t|"
# DHIS2's columns in their order, then ours; each with its other headings, as `_fold` leaves them.
HEADINGS = {
    "name": "nom nombre nome",
    "id": "uid dhis2id dhis2uid identifier identifiant",
    "code": "codigo",
    "parent": "parentuid parentid parentcode parentorgunit parentorganisationunit parentunit "
    "parentuidorcode parentorgunituid parentorgunitid parentorgunitcode uidparent codeparent padre",
    "shortName": "nomcourt nomabrege nombrecorto nomecurto",
    "description": "descripcion descricao",
    "openingDate": "opened opendate dateopened openeddate datedouverture fechadeapertura "
    "datadeabertura",
    "closedDate": "closed closedate closingdate dateclosed datedefermeture fechadecierre "
    "datadeencerramento",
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
# Headings that count only where no other column holds the property.
FALLBACKS = {"subject": "name", "parentname": "parent"}

Row = list[str]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    #: The number of rows above the first unit.
    skipped: int
    headings: Row
    #: The property of each column; None where the column has no heading and no known position.
    properties: list[str | None]


def rows_of(lines: Iterable[str], delimiter: str, strict: bool = True) -> Iterator[Row]:
    # The csv module skips spaces before an opening quote, but not after a closing one.
    padding = re.compile(f'(?<!")("(?:"")*) +(?={re.escape(delimiter)}|$)')
    tidied = (padding.sub(r"\1", line) if '" ' in line else line for line in lines)
    for row in csv.reader(tidied, delimiter=delimiter, skipinitialspace=True, strict=strict):
        yield [cell.strip().strip("\ufeff\u200b\x1a") for cell in row]


def detect_layout(name: str, lines: list[str], options: ReadOptions, warnings: Warnings) -> Layout:
    given = {_fold(heading): target for heading, target in options.columns.items()}
    delimiter = max(DELIMITERS, key=lambda candidate: _fitness(lines, candidate, given))
    rows = list(rows_of(lines, delimiter, strict=False))
    top = _header_index(rows, given) if options.header is not False else None
    if top is None:
        top = _first_table_index(name, rows)
        has_header = options.header
        if has_header is None:
            has_header = _reads_as_headings(rows[top], Place(name, top + 1, unit="row"))
        how = "is taken as headings" if has_header else "is taken as a unit"
        warnings.add(
            f"no known headings: columns are read by position, and row {top + 1} {how}", name
        )
        headings = rows[top] if has_header else []
        layout = Layout(delimiter, top + has_header, headings, list(POSITIONS))
    else:
        place = Place(name, top + 1, unit="row")
        properties = _properties(rows[top], rows[top + 1 :], given, place, warnings)
        layout = Layout(delimiter, top + 1, rows[top], properties)
    for number, row in enumerate(rows[:top], 1):
        if any(row):
            warnings.add("a row above the table is skipped", Place(name, number, unit="row"))
    return layout


def _fold(heading: str) -> str:
    """A heading without case, accents, spacing, punctuation or a remark in brackets."""
    plain = re.sub(r"(?<=.)[(\[].*[)\]]", "", unicodedata.normalize("NFKD", heading.casefold()))
    return "".join(character for character in plain if character.isalnum())


def _recognise(heading: str, given: Mapping[str, str]) -> str | None:
    folded = _fold(heading)
    if folded in given:
        return PROPERTIES.get(_fold(given[folded]), given[folded])
    return PROPERTIES.get(folded) or PROPERTIES.get(SUBJECT.sub("", folded))


def _known(row: Row, given: Mapping[str, str]) -> set[str]:
    return {name for cell in row if len(cell) < 80 and (name := _recognise(cell, given))}


def _fitness(lines: list[str], delimiter: str, given: Mapping[str, str]) -> tuple[int, int, int]:
    """Known headings count most, then how many rows agree on a width, then that width."""
    rows = [row for row in rows_of(lines, delimiter, strict=False) if any(row)]
    headings = max((len(_known(row, given)) for row in rows), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, agreeing = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    return headings, agreeing, width


def _header_index(rows: list[Row], given: Mapping[str, str]) -> int | None:
    known = [_known(row, given) for row in rows]
    best = max(range(len(rows)), key=lambda index: len(known[index]), default=None)
    if best is None or not known[best]:
        return None
    # One known word in the midst of the data is a coincidence.
    is_on_top = not any(sum(map(bool, row)) > 1 for row in rows[:best])
    return best if is_on_top or len(known[best]) > 1 else None


def _first_table_index(name: str, rows: list[Row]) -> int:
    """The first row that is no title: a title fills one cell above a wider table."""
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        raise InputError(name, "the file is empty")
    return next(index for index, count in enumerate(filled) if count >= min(max(filled), 2))


def _reads_as_headings(row: Row, place: Place) -> bool:
    if len(row) == 1:
        raise InputError(
            place,
            f"{quoted(row[0])} is neither JSON nor a known heading; for a list of names, say "
            "whether this row is a heading with --header or --no-header",
        )
    uid = row[1]
    # A word of eleven letters is a well-formed uid too, but real ones mix cases and digits.
    is_word = uid.isalpha() and (uid.istitle() or uid.islower() or uid.isupper())
    return bool(uid) and (not is_uid(uid) or (is_word and all(row[:4])))


def _properties(
    headings: Row, rows: list[Row], given: Mapping[str, str], place: Place, warnings: Warnings
) -> list[str | None]:
    properties = [_recognise(heading, given) for heading in headings]
    for index, heading in enumerate(headings):
        name = FALLBACKS.get(SUBJECT.sub("subject", _fold(heading)))
        if name not in properties and not properties[index]:
            properties[index] = name
    for index in _positional(headings, properties, rows):
        properties[index] = POSITIONS[index]
        example = f"{quoted(headings[index])} as {POSITIONS[index]}"
        warnings.add("an unknown heading is read by its position (--column names it)", example)
    if "name" not in properties:
        raise InputError(place, "no column holds the name; say which with --column HEADING=name")
    for index, heading in enumerate(headings):
        if properties[index] in properties[:index] and properties[index]:
            properties[index] = _second_column(headings, properties, index, place)
        if heading and not properties[index]:
            properties[index] = _property_name(heading, index, properties)
            example = f"{quoted(heading)} as {properties[index]}"
            warnings.add("an unknown column is kept as a property (--column names it)", example)
    return properties


def _positional(headings: Row, properties: list[str | None], rows: list[Row]) -> list[int]:
    """The unknown columns that the known ones around them show to be in DHIS2's order."""
    known = [index for index, name in enumerate(properties) if name]
    if any(index >= len(POSITIONS) or properties[index] != POSITIONS[index] for index in known):
        return []
    if not properties[1:2] or any(row[1] and not is_uid(row[1]) for row in rows if row[1:]):
        return [] if properties[0] else [0]
    # With the name unknown too, the headings are in another language, and all go by position.
    end = known[-1] if properties[0] else min(len(headings), len(POSITIONS))
    return [index for index in range(end) if not properties[index]]


def _second_column(
    headings: Row, properties: list[str | None], index: int, place: Place
) -> str | None:
    """Lists often give the parent both by uid and by code. Any other pair is in doubt."""
    first = headings[properties.index(properties[index])]
    if properties[index] == "parent" and _fold(first) != _fold(headings[index]):
        return "parent"
    raise InputError(
        place,
        f"the columns {quoted(first)} and {quoted(headings[index])} both hold the "
        f"{properties[index]}; rename one, or keep it apart with --column HEADING=PROPERTY",
    )


def _property_name(heading: str, index: int, taken: list[str | None]) -> str:
    plain = unicodedata.normalize("NFKD", heading)
    plain = "".join(character for character in plain if not unicodedata.combining(character))
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))
    name = "".join(word.capitalize() if at else word.lower() for at, word in enumerate(words))
    return name if name and name not in taken else f"{name or 'column'}{index + 1}"
