"""How each type's properties map to its tables, read once from the models."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import sqlalchemy as sa

from gist import Kind, Property, Type
from gist.plugins.types.derived import EXPORTED_AS_STATED
from gist.plugins.types.kept import KeptObject
from gist.plugins.types.model import per_models
from gist.plugins.types.models import stored_types
from gist.plugins.types.organisation_units import OrganisationUnit
from gist.plugins.types.users import User

UNITS, USERS = OrganisationUnit.plural, User.plural
# What a server works out for each answer, and would go stale if it were kept.
COMPUTED = {"href", "access", "apiEndpoints"}
FROM_PARENT = {"path", "level", "ancestors"}


@dataclass(frozen=True)
class ColumnProperty:
    """A property in one column. With a `target`, the column holds the key of such an object."""

    name: str
    column: str
    kind: Kind
    required: bool
    choices: tuple[str, ...]
    indexed: bool
    target: str | None
    #: All that its declaration says, such as `length` and `unique_in_edits`; see `columns.py`.
    info: Mapping[str, Any] = field(default_factory=dict, compare=False)


@dataclass(frozen=True, eq=False)
class Links:
    """A collection in a link table."""

    name: str
    target: str
    table: sa.Table
    ordered: bool

    @property
    def embedded(self) -> bool:
        return bool(self.table.info["embedded"])

    @property
    def was_kept(self) -> bool:
        return bool(self.table.info["was_kept"])


@dataclass(frozen=True)
class Children:
    """A collection whose members point at their holder in `column`, and have a `position`."""

    name: str
    target: str
    column: str

    @property
    def was_kept(self) -> bool:
        return shape_of(self.target).was_kept


@dataclass(frozen=True, eq=False)
class Shape:
    name: str
    singular: str
    table: sa.Table
    fields: Mapping[str, ColumnProperty]
    #: The collections that the type owns.
    collections: Mapping[str, Links | Children]
    #: The target of each collection that the other side owns.
    inverses: Mapping[str, str]
    computed: frozenset[str]
    #: Every column, with the value that it has when nothing is said of it.
    blank: Mapping[str, Any]
    #: The reference to the object that has this one among its `Children`, if any can.
    holder: ColumnProperty | None
    is_link_object: bool
    is_kept: bool = False
    #: Those of `inverses` that are in a link table, where this type is the `member`.
    inverse_links: Mapping[str, Links] = field(default_factory=dict)

    @property
    def was_kept(self) -> bool:
        """Whether release 1 took such objects unchecked, and a lenient import must still."""
        return bool(self.table.info["was_kept"])

    @cached_property
    def dates(self) -> list[str]:
        """The columns of the properties that are dates."""
        return [field.column for field in self.fields.values() if field.kind is Kind.DATE]

    @property
    def depth(self) -> int:
        """How many holders there are above it."""
        above = self.holder and self.holder.target
        return 1 + (above != self.name and shape_of(above).depth) if above else 0

    @property
    def embedded(self) -> list[ColumnProperty | Links]:
        """The properties that may state whole objects as parts, such as a map's views."""
        links = (c for c in self.collections.values() if isinstance(c, Links) and c.embedded)
        return [*(field for field in self.fields.values() if field.info.get("embedded")), *links]

    @property
    def own_rows(self) -> sa.ColumnElement[bool]:
        """All undeclared types share one table."""
        return self.table.c.type == self.name if self.is_kept else sa.true()


def shape_of(type_name: str) -> Shape:
    return declared_shapes().get(type_name) or kept_shape(type_name)


@per_models
def declared_shapes() -> Mapping[str, Shape]:
    types = stored_types()
    return {name: _shape(types[name]) for name in types if name != KeptObject.plural}


@cache
def _kept_template() -> Shape:
    shape = _shape(stored_types()[KeptObject.plural])
    return replace(shape, singular="object", is_kept=True)


@lru_cache(maxsize=256)
def kept_shape(name: str) -> Shape:
    """How objects of this type are stored while it is undeclared."""
    template = _kept_template()
    return replace(template, name=name, blank={**template.blank, "type": name})


def _shape(type_: Type) -> Shape:
    table = type_.source
    assert isinstance(table, sa.Table)
    fields: dict[str, ColumnProperty] = {}
    collections: dict[str, Links | Children] = {}
    inverses: dict[str, str] = {}
    inverse_links: dict[str, Links] = {}
    computed = COMPUTED | (FROM_PARENT if type_.name == UNITS else set())
    for name, prop in type_.properties.items():
        relation = prop.relation
        if prop.translatable or name == "name":
            computed.add(f"display{name[0].upper()}{name[1:]}")
        if not prop.stored:
            computed |= {name} - EXPORTED_AS_STATED
        elif relation is None or prop.kind is Kind.REFERENCE:
            if name not in computed:
                fields[name] = _field(prop, table)
        elif not relation.owned:
            inverses[name] = relation.target.name
            if relation.through and isinstance(source := relation.through.source, sa.Table):
                inverse_links[name] = Links(name, relation.target.name, source, ordered=False)
        elif through := relation.through:
            assert isinstance(through.source, sa.Table)
            ordered = through.position is not None
            collections[name] = Links(name, relation.target.name, through.source, ordered)
        else:
            collections[name] = Children(name, relation.target.name, relation.remote)
    holder = _holder(type_, fields)
    if holder:
        fields[holder.name] = holder
    return Shape(
        name=type_.name,
        singular=type_.singular,
        table=table,
        fields=fields,
        collections=collections,
        inverses=inverses,
        computed=frozenset(computed),
        blank={_key(column): column.info.get("default") for column in table.c},
        holder=holder,
        is_link_object="present" not in table.c,
        inverse_links=inverse_links,
    )


def _key(column: sa.Column[Any]) -> str:
    """SQLAlchemy's names are of a subclass of `str`, which is slow to pickle and to look up."""
    return sys.intern(str(column.key))


def _field(prop: Property, table: sa.Table) -> ColumnProperty:
    column = table.c[prop.relation.local if prop.relation else str(prop.column)]
    return ColumnProperty(
        name=prop.name,
        column=_key(column),
        kind=prop.kind,
        required=bool(column.info.get("required")),
        choices=column.info.get("choices", ()),
        indexed=any(column.key in index.columns for index in table.indexes),
        target=prop.relation.target.name if prop.relation else None,
        info=column.info,
    )


def _holder(type_: Type, fields: Mapping[str, ColumnProperty]) -> ColumnProperty | None:
    for other in stored_types().values():
        for prop in other.properties.values():
            link = prop.relation
            if link and link.target is type_ and link.owned and "position" in link.order:
                shown = (each for each in fields.values() if each.column == link.remote)
                # A legend has no property for its set, but old exports give one.
                hidden = ColumnProperty(
                    other.singular, link.remote, Kind.REFERENCE, False, (), True, other.name
                )
                return replace(next(shown, hidden), required=False)
    return None
