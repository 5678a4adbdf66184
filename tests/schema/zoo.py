"""Models as a stranger might write them, with every kind of key, relationship and column."""

import enum
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from gist import model_type

ADA, BEN, CY = (uuid.UUID(f"{letter * 8}-0000-4000-8000-00000000000f") for letter in "abc")
CHIP = uuid.UUID("12345678-1234-4234-8234-123456789abc")


class Base(DeclarativeBase):
    pass


class Guid(sa.TypeDecorator):
    """A UUID on PostgreSQL and 16 bytes elsewhere, as older code bases have it."""

    impl = sa.BINARY(16)
    cache_ok = True

    def load_dialect_impl(self, dialect):
        return postgresql.UUID() if dialect.name == "postgresql" else sa.BINARY(16)

    def process_bind_param(self, value, dialect):
        return value.bytes if value and dialect.name == "sqlite" else value


class Shouted(sa.TypeDecorator):
    impl = sa.String(40)
    cache_ok = True

    def process_bind_param(self, value, dialect):
        return value and value.upper()


class Diet(enum.Enum):
    plants = 1
    meat = 2


tending = sa.Table(
    "tending",
    Base.metadata,
    sa.Column("keeper_id", sa.ForeignKey("keepers.id"), primary_key=True),
    sa.Column("animal_number", sa.ForeignKey("animals.number"), primary_key=True),
)


class Keeper(Base):
    __tablename__ = "keepers"
    id: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column("full_name")
    salary: Mapped[int | None]
    _pin: Mapped[str | None] = mapped_column("pin")
    boss_id: Mapped[uuid.UUID | None] = mapped_column(sa.ForeignKey("keepers.id"))
    boss: Mapped["Keeper | None"] = relationship(remote_side=id, back_populates="staff")
    staff: Mapped[list["Keeper"]] = relationship(back_populates="boss", order_by=name)
    animals: Mapped[list["Animal"]] = relationship(secondary=tending)
    badge: Mapped["Badge | None"] = relationship(back_populates="keeper")


class Badge(Base):
    __tablename__ = "badges"
    chip: Mapped[uuid.UUID] = mapped_column(Guid, primary_key=True)
    keeper_id: Mapped[uuid.UUID] = mapped_column(sa.ForeignKey("keepers.id"), unique=True)
    keeper: Mapped[Keeper] = relationship(back_populates="badge")


class Pen(Base):
    __tablename__ = "pens"
    code: Mapped[str] = mapped_column(primary_key=True)
    zone: Mapped[str | None] = mapped_column(sa.CHAR(5))
    open: Mapped[bool] = mapped_column(default=True)
    builder_id: Mapped[uuid.UUID | None] = mapped_column(sa.ForeignKey("keepers.id"))
    builder: Mapped[Keeper | None] = relationship()
    animals: Mapped[list["Animal"]] = relationship(
        back_populates="pen", order_by=lambda: [Animal.diet, Animal.registered]
    )
    heavy: Mapped[list["Animal"]] = relationship(
        primaryjoin="and_(Pen.code == Animal.pen_code, Animal.weight > 100)", viewonly=True
    )


class Animal(Base):
    __tablename__ = "animals"
    __mapper_args__ = {"polymorphic_on": "sort", "polymorphic_identity": "animal"}
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    sort: Mapped[str]
    name: Mapped[str | None] = mapped_column(Shouted)
    diet: Mapped[Diet | None]
    price: Mapped[Decimal | None] = mapped_column(sa.Numeric(12, 2))
    weight: Mapped[float | None] = mapped_column(sa.REAL)
    born: Mapped[date | None]
    seen: Mapped[datetime | None] = mapped_column(sa.DateTime(timezone=True))
    registered: Mapped[datetime] = mapped_column(server_default=sa.text("'2020-01-02 03:04:05'"))
    fed_at: Mapped[time | None]
    sleeps: Mapped[timedelta | None]
    notes: Mapped[Any] = mapped_column(
        sa.JSON().with_variant(postgresql.JSONB(), "postgresql"), nullable=True
    )
    photo: Mapped[bytes | None]
    pen_code: Mapped[str | None] = mapped_column(sa.ForeignKey("pens.code"))
    pen: Mapped[Pen | None] = relationship(back_populates="animals")
    keepers: Mapped[list[Keeper]] = relationship(secondary=tending, viewonly=True)


class Fish(Animal):
    __mapper_args__ = {"polymorphic_identity": "fish"}
    fins: Mapped[int | None]


class Bird(Animal):
    __tablename__ = "birds"
    __mapper_args__ = {"polymorphic_identity": "bird"}
    number: Mapped[int] = mapped_column(sa.ForeignKey("animals.number"), primary_key=True)
    span: Mapped[float]


class Visit(Base):
    __tablename__ = "visits"
    day: Mapped[date] = mapped_column(primary_key=True)
    gate: Mapped[Diet] = mapped_column(primary_key=True)
    guests: Mapped[int]
    tickets: Mapped[list["Ticket"]] = relationship(back_populates="visit")


guiding = sa.Table(
    "guiding",
    Base.metadata,
    sa.Column("ticket", sa.Integer),
    sa.Column("series", sa.String),
    sa.Column("day", sa.Date),
    sa.Column("gate", sa.Enum(Diet)),
    sa.ForeignKeyConstraint(["ticket", "series"], ["tickets.id", "tickets.series"]),
    sa.ForeignKeyConstraint(["day", "gate"], ["visits.day", "visits.gate"]),
)


class Ticket(Base):
    __tablename__ = "tickets"
    __table_args__ = (sa.ForeignKeyConstraint(["day", "gate"], ["visits.day", "visits.gate"]),)
    id: Mapped[int] = mapped_column(primary_key=True)
    series: Mapped[str] = mapped_column(primary_key=True)
    day: Mapped[date | None]
    gate: Mapped[Diet | None]
    visit: Mapped[Visit | None] = relationship(back_populates="tickets")
    guided: Mapped[list[Visit]] = relationship(secondary=guiding)


TYPES = (
    model_type(Keeper, hide=["salary"], rename={"staff": "team"}),
    model_type(
        Pen, hide=["builder"], visible=lambda row: row.c.open | row.caller.has("F_BACKSTAGE")
    ),
    Animal,
    Fish,
    Bird,
    Badge,
    Visit,
    Ticket,
)


def inhabitants():
    ada = Keeper(id=ADA, name="Ada", salary=5, _pin="1234", badge=Badge(chip=CHIP))
    savanna, clinic = Pen(code="s/1 é", zone="N", builder=ada), Pen(code="Clinic", open=False)
    lion = Animal(
        number=1,
        name="Leo",
        diet=Diet.meat,
        price=Decimal("1999.90"),
        weight=190.1,
        born=date(2019, 5, 6),
        seen=datetime(2024, 1, 2, 3, 4, 5, 678000, UTC),
        fed_at=time(12, 30),
        sleeps=timedelta(hours=20, milliseconds=500),
        notes={"likes": ["sun", 1.5]},
        photo=b"\x89PNG",
        pen=savanna,
    )
    zebra = Animal(number=2, name="Zed", diet=Diet.plants, price=Decimal("0.10"), pen=savanna)
    ada.animals = [lion, zebra]
    visits = [Visit(day=date(2024, 1, d), gate=gate, guests=d) for d in (1, 2) for gate in Diet]
    return [
        Keeper(id=BEN, name="ben", boss=ada, animals=[lion]),
        Keeper(id=CY, name="Cy", boss=ada),
        Fish(number=10, name="Nemo", fins=7, weight=1.1, born=date(2021, 1, 1), pen=clinic),
        Bird(number=11, name="Polly", span=0.4, weight=1.1, diet=Diet.plants, pen=savanna),
        *visits,
        Ticket(id=7, series="A", visit=visits[3], guided=[visits[0]]),
        Ticket(id=8, series="A", visit=visits[3]),
        Ticket(id=7, series="B", day=date(2024, 1, 2)),
    ]
