"""A plugin's plain model, which has no history, adds a collection to the organisation units."""

import sqlalchemy as sa
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from gist.plugins.types import OrganisationUnit
from gist.testing import make_app
from tests.plugins.exchange.helpers import uid, unit
from tests.plugins.history.stories import listed, load


class Base(DeclarativeBase):
    pass


class ColdBox(Base):
    __tablename__ = "coldBoxes"
    id: Mapped[int] = mapped_column(primary_key=True)
    unit_pk: Mapped[int] = mapped_column(sa.ForeignKey(OrganisationUnit.__table__.c.pk))
    unit = relationship(OrganisationUnit, backref="cold_boxes")


def test_it_leaves_their_past_alone(new_database):
    with make_app(ColdBox, database=new_database()) as app:
        load(app, {"organisationUnits": [unit("a")]}, "2020-01-01")
        app.add(ColdBox(id=1, unit_pk=1))
        path, past = f"organisationUnits/{uid('a')}", {"asOf": "2021-01-01"}

        assert app.gist(path)["coldBoxes"] == [1]
        assert [entry["change"] for entry in listed(app, f"{path}/history")] == ["created"]
        for then in (app.gist(path, **past), app.get(f"/api/{path}", past).json):
            assert then["name"] == "a" and "coldBoxes" not in then
        assert "keeps no history" in app.gist(path, 400, fields="coldBoxes", **past)["message"]

        refusal = app.post_json("/api/metadata", {"coldBoxes": [{"id": 2}]}, status=400).json
        assert "`coldBoxes` is read-only" in refusal["message"]
