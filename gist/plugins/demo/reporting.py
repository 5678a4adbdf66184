"""Aggregate reporting: data elements, their groups, data sets and indicators."""

from collections.abc import Iterator
from dataclasses import dataclass

from .names import place
from .people import MANAGERS, PARTNERS, STAFF
from .plan import Plan
from .shapes import (
    DEFAULT_COMBO,
    FOUNDED,
    Export,
    Json,
    in_french,
    nameable,
    named,
    ref,
    refs,
    shared,
    sharing,
    uid,
)
from .subjects import SUBJECTS, Subject
from .units import facilities_in

_CLOSED = "--------"
_BY_AUDIENCE = {
    "everyone": sharing(groups={MANAGERS: "rw------"}),
    "staff": sharing(_CLOSED, {STAFF: "r-------", MANAGERS: "rw------"}),
    "managers": sharing(_CLOSED, {MANAGERS: "rw------"}),
}
# Of the elements of local surveys, a partner may see one in a hundred, and the staff nine in ten.
_SURVEY_SHARING = [
    sharing(),
    sharing(_CLOSED, {STAFF: "r-------", PARTNERS: "r-------"}),
    *[sharing(_CLOSED, {STAFF: "r-------"})] * 178,
    *[sharing(_CLOSED, users={"analyst": "rw------"})] * 6,
    *[sharing(_CLOSED)] * 14,
]


@dataclass(frozen=True)
class _Count:
    subject: Subject
    name: str
    french: str


#: The routine data elements. A larger export repeats them, as the questions of local surveys.
_ROUTINE = [
    _Count(subject, f"{topic} {measure}", f"{french_topic} : {french_measure}")
    for subject in SUBJECTS
    for topic, french_topic in subject.topics.items()
    for measure, french_measure in subject.measures.items()
]
_NUMBERS = {count.name: number for number, count in enumerate(_ROUTINE)}


def reporting(plan: Plan) -> Export:
    yield "dataElementGroups", [_element_group(plan, subject) for subject in SUBJECTS]
    groups = refs("dataElementGroup", (subject.name for subject in SUBJECTS))
    yield (
        "dataElementGroupSets",
        [nameable("groupSet", "Subject", "Sujet", dataElementGroups=groups)],
    )
    yield "indicatorTypes", [named("indicatorType", "Per cent", "Pour cent", factor=100)]
    indicators = {subject.name: list(_indicators(plan, subject)) for subject in SUBJECTS}
    yield "indicators", [indicator for members in indicators.values() for indicator in members]
    members = {name: [{"id": each["id"]} for each in indicators[name]] for name in indicators}
    yield (
        "indicatorGroups",
        [shared("indicatorGroup", s.name, s.french, indicators=members[s.name]) for s in SUBJECTS],
    )
    yield "dataSets", [_data_set(plan, subject, members[subject.name]) for subject in SUBJECTS]


def aggregate_elements(plan: Plan) -> Iterator[Json]:
    random = plan.random("elements")
    combos = {s.name: ref("categoryCombo", s.combo) if s.combo else DEFAULT_COMBO for s in SUBJECTS}
    for number in range(plan.data_elements):
        count = _ROUTINE[number % len(_ROUTINE)]
        if number < len(_ROUTINE):
            name, translations = count.name, in_french(count.french)
            access = _BY_AUDIENCE[count.subject.audience]
        else:
            site, translated = place(random), random.random() < 0.25
            name = f"{site} survey: {count.name}"
            translations = in_french(f"Enquête de {site}, {count.french}") if translated else []
            access = random.choice(_SURVEY_SHARING)
        yield {
            **ref("dataElement", number),
            "code": f"DE{number + 1:04}",
            "name": name,
            "shortName": name[:50].rstrip(),
            "created": FOUNDED,
            "lastUpdated": FOUNDED,
            "domainType": "AGGREGATE",
            "valueType": "INTEGER_ZERO_OR_POSITIVE" if count.subject.combo else "NUMBER",
            "aggregationType": "LAST" if count.name.endswith("patients on treatment") else "SUM",
            "zeroIsSignificant": count.subject.period == "Weekly",
            "categoryCombo": combos[count.subject.name],
            "sharing": access,
            "translations": translations,
        }


def _elements_of(subject: Subject, among_first: int) -> Iterator[Json]:
    for number in range(among_first):
        if _ROUTINE[number % len(_ROUTINE)].subject is subject:
            yield ref("dataElement", number)


def _element_group(plan: Plan, subject: Subject) -> Json:
    return nameable(
        "dataElementGroup",
        subject.name,
        subject.french,
        sharing=_BY_AUDIENCE[subject.audience],
        dataElements=_elements_of(subject, plan.data_elements),
    )


def _indicators(plan: Plan, subject: Subject) -> Iterator[Json]:
    whole, part, *_ = subject.measures
    rate, french_rate = subject.rate
    for topic, french in subject.topics.items():
        numerator, denominator = f"{topic} {part}", f"{topic} {whole}"
        if _NUMBERS[numerator] < plan.data_elements:
            yield nameable(
                "indicator",
                f"{topic} {rate}",
                f"{french} : {french_rate}",
                indicatorType=ref("indicatorType", "Per cent"),
                numerator=f"#{{{uid('dataElement', _NUMBERS[numerator])}}}",
                numeratorDescription=numerator,
                denominator=f"#{{{uid('dataElement', _NUMBERS[denominator])}}}",
                denominatorDescription=denominator,
                decimals=1,
                sharing=_BY_AUDIENCE[subject.audience],
            )


def _data_set(plan: Plan, subject: Subject, indicators: list[Json]) -> Json:
    elements = _elements_of(subject, min(plan.data_elements, len(_ROUTINE)))
    public = "r-------" if subject.audience == "everyone" else _CLOSED
    staff = {} if subject.audience == "managers" else {STAFF: "r-rw----"}
    return nameable(
        "dataSet",
        f"{subject.name} report",
        f"Rapport : {subject.french}",
        periodType=subject.period,
        timelyDays=15,
        categoryCombo=DEFAULT_COMBO,
        dataSetElements=[{"dataElement": element} for element in elements],
        indicators=indicators,
        organisationUnits=facilities_in(plan, subject.reported_by),
        sharing=sharing(public, {**staff, MANAGERS: "rwrw----"}),
    )
