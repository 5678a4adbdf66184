"""What the ministry counts: every topic of a subject, by every measure of that subject."""

from dataclasses import dataclass

from .units import HEALTH_CENTRE, HOSPITAL, MATERNITY


@dataclass(frozen=True)
class Subject:
    """Topics and measures map English to French. The rate is the second measure over the first."""

    name: str
    french: str
    topics: dict[str, str]
    measures: dict[str, str]
    rate: tuple[str, str]
    combo: str | None
    period: str
    reported_by: tuple[str, ...]
    #: "everyone", "staff" or "managers".
    audience: str


SUBJECTS = (
    Subject(
        "Disease surveillance",
        "Surveillance des maladies",
        topics={
            "Malaria": "Paludisme",
            "Measles": "Rougeole",
            "Cholera": "Choléra",
            "Pneumonia": "Pneumonie",
            "Diarrhoea": "Diarrhée",
            "Typhoid": "Typhoïde",
            "Meningitis": "Méningite",
            "Yellow fever": "Fièvre jaune",
            "Dengue": "Dengue",
        },
        measures={
            "suspected cases": "cas suspects",
            "confirmed cases": "cas confirmés",
            "admissions": "hospitalisations",
            "referrals": "références",
            "deaths": "décès",
        },
        rate=("confirmation rate", "taux de confirmation"),
        combo="Age and sex",
        period="Weekly",
        reported_by=(HOSPITAL.name, HEALTH_CENTRE.name),
        audience="everyone",
    ),
    Subject(
        "Immunisation",
        "Vaccination",
        topics={
            "BCG": "BCG",
            "Polio": "Polio",
            "Pentavalent": "Pentavalent",
            "Rotavirus": "Rotavirus",
            "HPV": "VPH",
            "Tetanus": "Tétanos",
        },
        measures={
            "doses due": "doses prévues",
            "doses given": "doses administrées",
            "doses wasted": "doses perdues",
            "adverse events": "effets indésirables",
        },
        rate=("coverage", "couverture"),
        combo="Setting",
        period="Monthly",
        reported_by=(HEALTH_CENTRE.name,),
        audience="everyone",
    ),
    Subject(
        "Maternal health",
        "Santé maternelle",
        topics={
            "Antenatal": "Soins prénatals",
            "Postnatal": "Soins postnatals",
            "Family planning": "Planification familiale",
        },
        measures={
            "visits booked": "visites prévues",
            "visits attended": "visites effectuées",
            "home visits": "visites à domicile",
            "referrals": "références",
        },
        rate=("attendance", "fréquentation"),
        combo="Setting",
        period="Monthly",
        reported_by=(HOSPITAL.name, MATERNITY.name),
        audience="staff",
    ),
    Subject(
        "Medicine stock",
        "Stock de médicaments",
        topics={
            "Amoxicillin": "Amoxicilline",
            "Artesunate": "Artésunate",
            "Oxytocin": "Ocytocine",
            "Paracetamol": "Paracétamol",
            "Zinc": "Zinc",
            "Insulin": "Insuline",
        },
        measures={
            "units ordered": "unités commandées",
            "units received": "unités reçues",
            "units dispensed": "unités délivrées",
            "days out of stock": "jours de rupture",
        },
        rate=("order fill rate", "taux de satisfaction des commandes"),
        combo=None,
        period="Monthly",
        reported_by=(HOSPITAL.name,),
        audience="staff",
    ),
    Subject(
        "HIV and TB",
        "VIH et tuberculose",
        topics={"HIV": "VIH", "Tuberculosis": "Tuberculose", "Hepatitis B": "Hépatite B"},
        measures={
            "tests done": "tests réalisés",
            "positive tests": "tests positifs",
            "patients started on treatment": "patients mis sous traitement",
            "patients on treatment": "patients sous traitement",
            "patients lost to follow-up": "patients perdus de vue",
        },
        rate=("positivity", "positivité"),
        combo="Age",
        period="Quarterly",
        reported_by=(HOSPITAL.name,),
        audience="managers",
    ),
)
