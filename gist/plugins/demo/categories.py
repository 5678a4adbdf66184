"""The categories by which reports are broken down."""

from itertools import product

from .shapes import Export, Json, nameable, named, ref, refs, shared, sharing

_OPTIONS = {
    "Age": {"Under 5": "Moins de 5 ans", "5 to 14": "5 à 14 ans", "15 and over": "15 ans et plus"},
    "Sex": {"Female": "Féminin", "Male": "Masculin"},
    "Setting": {"Fixed": "Fixe", "Outreach": "Stratégie avancée"},
}
_COMBOS = {"Age and sex": ("Age", "Sex"), "Age": ("Age",), "Setting": ("Setting",)}
_FRENCH = {"Age": "Âge", "Sex": "Sexe", "Setting": "Lieu", "Age and sex": "Âge et sexe"}


def categories() -> Export:
    yield (
        "categoryOptions",
        [
            nameable("categoryOption", name, french, sharing=sharing("r-rw----"))
            for options in _OPTIONS.values()
            for name, french in options.items()
        ],
    )
    yield "categories", map(_category, _OPTIONS)
    yield "categoryCombos", map(_combo, _COMBOS)
    yield (
        "categoryOptionCombos",
        [
            _option_combo(combo, options)
            for combo, members in _COMBOS.items()
            for options in product(*(_OPTIONS[category] for category in members))
        ],
    )


def _category(name: str) -> Json:
    options = refs("categoryOption", _OPTIONS[name])
    return nameable(
        "category", name, _FRENCH[name], dataDimensionType="DISAGGREGATION", categoryOptions=options
    )


def _combo(name: str) -> Json:
    members = refs("category", _COMBOS[name])
    return shared(
        "categoryCombo", name, _FRENCH[name], dataDimensionType="DISAGGREGATION", categories=members
    )


def _option_combo(combo: str, options: tuple[str, ...]) -> Json:
    return named(
        "categoryOptionCombo",
        ", ".join(options),
        categoryCombo=ref("categoryCombo", combo),
        categoryOptions=refs("categoryOption", options),
    )
