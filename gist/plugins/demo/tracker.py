"""A tracker program, with its stages, attributes and option sets."""

from collections.abc import Iterator

from .people import MANAGERS, STAFF
from .plan import Plan
from .shapes import DEFAULT_COMBO, Export, Json, nameable, named, ref, refs, shared, sharing
from .units import MATERNITY, facilities_in

_PROGRAM = "Pregnancy register"
_SHARING = sharing("--------", {STAFF: "r-rw----", MANAGERS: "rwrw----"})
_OPTION_SETS = {
    ("Test result", "Résultat du test"): {
        "Positive": "Positif",
        "Negative": "Négatif",
        "Not done": "Non réalisé",
    },
    ("Mode of delivery", "Mode d'accouchement"): {
        "Spontaneous": "Spontané",
        "Assisted": "Assisté",
        "Caesarean": "Césarienne",
    },
}
# A question is its name, its French name, and its value type or the name of its option set.
_STAGES = {
    ("Antenatal visit", "Consultation prénatale"): [
        ("Weeks of gestation", "Semaines d'aménorrhée", "INTEGER_POSITIVE"),
        ("Haemoglobin (g/dl)", "Hémoglobine (g/dl)", "NUMBER"),
        ("Syphilis test", "Test de la syphilis", "Test result"),
        ("Bed net given", "Moustiquaire remise", "BOOLEAN"),
    ],
    ("Delivery", "Accouchement"): [
        ("Delivered by", "Voie d'accouchement", "Mode of delivery"),
        ("Birth weight (g)", "Poids de naissance (g)", "INTEGER_POSITIVE"),
    ],
}
_ATTRIBUTES = [
    ("Given name", "Prénom", "TEXT"),
    ("Family name", "Nom de famille", "TEXT"),
    ("Date of birth", "Date de naissance", "DATE"),
]


def tracker(plan: Plan) -> Export:
    yield "optionSets", [_option_set(*names, list(_OPTION_SETS[names])) for names in _OPTION_SETS]
    yield (
        "options",
        [
            named("option", *names, optionSet=ref("optionSet", option_set), sortOrder=order)
            for (option_set, _), options in _OPTION_SETS.items()
            for order, names in enumerate(options.items(), 1)
        ],
    )
    yield (
        "trackedEntityAttributes",
        [
            nameable("personAttribute", name, french, valueType=value_type, aggregationType="NONE")
            for name, french, value_type in _ATTRIBUTES
        ],
    )
    yield "trackedEntityTypes", [nameable("entityType", "Person", "Personne", sharing=_SHARING)]
    yield "programs", [_program(plan)]
    yield "programStages", [_stage(order, *names) for order, names in enumerate(_STAGES, 1)]


def tracker_elements() -> Iterator[Json]:
    option_sets = [name for name, _ in _OPTION_SETS]
    for questions in _STAGES.values():
        for name, french, answer in questions:
            chosen = {"valueType": "TEXT", "optionSet": ref("optionSet", answer)}
            yield nameable(
                "dataElement",
                name,
                french,
                domainType="TRACKER",
                aggregationType="NONE",
                categoryCombo=DEFAULT_COMBO,
                sharing=sharing("--------", {STAFF: "r-------"}),
                **(chosen if answer in option_sets else {"valueType": answer}),
            )


def _option_set(name: str, french: str, options: list[str]) -> Json:
    return shared("optionSet", name, french, valueType="TEXT", options=refs("option", options))


def _program(plan: Plan) -> Json:
    return nameable(
        "program",
        _PROGRAM,
        "Registre des grossesses",
        programType="WITH_REGISTRATION",
        trackedEntityType=ref("entityType", "Person"),
        categoryCombo=DEFAULT_COMBO,
        programStages=refs("programStage", (name for name, _ in _STAGES)),
        programTrackedEntityAttributes=[
            {
                **ref("programAttribute", name),
                "trackedEntityAttribute": ref("personAttribute", name),
                "sortOrder": order,
                "displayInList": True,
            }
            for order, (name, _, _) in enumerate(_ATTRIBUTES, 1)
        ],
        organisationUnits=facilities_in(plan, [MATERNITY.name]),
        sharing=_SHARING,
    )


def _stage(order: int, name: str, french: str) -> Json:
    return shared(
        "programStage",
        name,
        french,
        program=ref("program", _PROGRAM),
        sortOrder=order,
        repeatable=order == 1,
        programStageDataElements=[
            {
                **ref("question", question),
                "dataElement": ref("dataElement", question),
                "sortOrder": n,
            }
            for n, (question, _, _) in enumerate(_STAGES[name, french], 1)
        ],
        sharing=_SHARING,
    )
