"""A fictional country: generated at any size, and served as the demo."""

from io import BytesIO

from pyramid.config import Configurator

from gist import DemoCreated
from gist.plugins.exchange import import_metadata
from gist.plugins.types import ADMIN_ID, Record, User, run_change, store_records

requires = ("dhis2", "exchange")

PASSWORD = "district"


def includeme(config: Configurator) -> None:
    config.add_subscriber(_load_country, DemoCreated)


def _load_country(event: DemoCreated) -> None:
    # Only `gist demo` needs the generator.
    from .plan import Plan
    from .shapes import ref, uid
    from .story import REVIEW, SPLIT, SPLIT_DISTRICT, chapters

    for chapter in chapters(Plan(password=PASSWORD)):
        import_metadata(event.service, (chapter.source, BytesIO(chapter.text)), at=chapter.at)
    # DHIS2's apps show a user only the units at or below their own.
    country = [ref("country", 1)]
    units_of_admin = dict.fromkeys(("organisationUnits", "dataViewOrganisationUnits"), country)
    admin = Record(User.plural, {"id": ADMIN_ID, **units_of_admin}, partial=True)
    run_change(
        event.service,
        lambda change: store_records(change, [admin]),
        caller=None,
        source="demo",
        at=REVIEW,
    )
    units = "/api/organisationUnits"
    hints = [
        f"{units}/gist?fields=id,name,children::size&filter=level:eq:2&order=name",
        f"{units}/gist?fields=name,parent[name]&filter=name:ilike:hospital&total=true&pageSize=5",
        f"{units}/{SPLIT_DISTRICT}/children/gist.csv?fields=code,name,openingDate",
        f"/api/dataSets/{uid('dataSet', 'Immunisation report')}/gist"
        "?fields=name,periodType,organisationUnits::size,indicators::pluck(name)&locale=fr",
    ]
    if "history" in event.service.tables:
        hints.append(
            f"{units}/{SPLIT_DISTRICT}/gist?fields=name,children::size&asOf={SPLIT.year - 1}-01-01"
        )
    event.hints.extend(hints)
