"""How a model's declarations become tables, and the properties of a type.

SQLAlchemy's own `relationship` would do the same, but takes a second to configure this many.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, wraps
from typing import Any, ClassVar, TypeVar

import sqlalchemy as sa
from sqlalchemy.orm import MapperProperty, registry
from sqlalchemy.orm.properties import MappedColumn

from gist import (
    GistError,
    JsonText,
    Kind,
    ModelType,
    Property,
    Relation,
    Through,
    Type,
    model_type,
)
from gist.plugins.types.authorities import Authorities, only
from gist.plugins.types.columns import (
    Column,
    Declared,
    Integer,
    Members,
    OrEmpty,
    Reference,
    internal,
)
from gist.plugins.types.tables import metadata

T = TypeVar("T")

#: Every model, by the name of its class.
MODELS: dict[str, type[Model]] = {}

_VISIBILITY = ("present", "sharing_owner", "sharing_public")
#: Only so that a plugin's own SQLAlchemy models can have a `relationship` to ours.
_MAPPED = ("pk", "uid", "code", "name")
_mappers = registry(metadata=metadata)


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word[:1].upper() + word[1:] for word in rest)


def per_models(compute: Callable[[], T]) -> Callable[[], T]:
    """Caches a result until a plugin declares another model."""
    cached = lru_cache(maxsize=1)(lambda _: compute())
    return wraps(compute)(lambda: cached(len(MODELS)))


class Model:
    """A subclass that has a `plural`, the type's name, is a table."""

    __table__: ClassVar[sa.Table]
    plural: ClassVar[str]
    #: Columns to index, and columns that are unique together. Those of the bases count too.
    indexes: ClassVar[tuple[tuple[str, ...], ...]] = ()
    unique_together: ClassVar[tuple[str, ...]] = ()
    #: The columns besides `code` in which an edit may not repeat another object's value.
    unique_in_edits: ClassVar[tuple[str, ...]] = ()
    #: Who may create, update and delete. A type with sharing has these from its `shareable`.
    needs: ClassVar[Authorities | None] = None
    #: Properties that are no column, and further fields of the `Type`.
    derived: ClassVar[tuple[Property, ...]] = ()
    type_options: ClassVar[dict[str, Any]] = {}
    #: Release 1 kept objects of this type as they came, so imports still take what it took.
    was_kept: ClassVar[bool] = False

    _declared: ClassVar[dict[str, Declared]]
    _plain: ClassVar[dict[str, Property]]
    _links: ClassVar[dict[str, sa.Table]]
    #: By the name of a model: the model, name and declaration of each relation that leads back.
    _inverses: ClassVar[dict[str, list[tuple[type[Model], str, Reference | Members]]]] = {}

    #: Keys are handed out by whoever holds the lock of `run_change`.
    pk = internal(Integer, primary_key=True, autoincrement=False, sort_order=-30)
    #: What an export held beyond the declared properties, as a JSON object.
    extra = internal(JsonText, sort_order=200)

    def __init_subclass__(cls) -> None:
        if "plural" not in vars(cls):
            return
        for other in MODELS.values():
            if cls.__name__ == other.__name__ or cls.plural == other.plural:
                raise GistError(f"{other.__module__} has a {other.__name__} of that name already.")
        cls._declared, cls._links = _declarations(cls), {}
        cls.__table__ = _table(cls)
        cls._plain = dict(_plain_properties(cls))
        for name, declared in cls._relations():
            if isinstance(declared, Members):
                cls._links[name] = _link_table(cls, name, declared)
            if declared.inverse:
                cls._inverses.setdefault(declared.target, []).append((cls, name, declared))
        if not cls.was_kept:  # Mappers for the further types would slow every start.
            mapped = [name for name in _MAPPED if name in cls.__table__.c]
            _mappers.map_imperatively(cls, cls.__table__, include_properties=mapped)
        MODELS[cls.__name__] = cls

    @classmethod
    def _type_fields(cls) -> dict[str, Any]:
        """Fields of the `Type`. Each base adds its own."""
        return {"sign_in": True, "traits": {"authorities": cls.needs or only("ALL")}}

    @classmethod
    def __gist__(cls) -> ModelType:
        options = cls._type_fields() | cls.type_options
        return model_type(
            cls, cls.plural, rename=camel_case, hide="pk", properties=cls.derived, **options
        )

    @classmethod
    def __gist_attributes__(cls, types: Mapping[type, Type]) -> dict[str, Property]:
        """The properties by attribute. Relations to models not among `types` are left out."""
        found = dict(cls._plain)
        for name, declared in cls._relations():
            if declared.target not in MODELS:
                raise GistError(f"`{name}` leads to {declared.target}, which is no model.")
            target = types.get(MODELS[declared.target])
            if target and (isinstance(declared, Members) or declared.shown):
                found[name] = cls._forwards(name, declared, target)
        for model, name, declared in cls._inverses.get(cls.__name__, ()):
            if target := types.get(model):
                # What a later type adds to one of release 1 leaves its default fields as they were.
                later = declared.added or (model.was_kept and not cls.was_kept)
                inverse, back = str(declared.inverse), model._backwards(name, declared, target)
                if inverse in found:
                    raise GistError(f"{model.__name__}.{name} adds a second `{inverse}`.")
                found[inverse] = Property(
                    camel_case(inverse), Kind.COLLECTION, relation=back, default=not later
                )
        return found

    @classmethod
    def _relations(cls) -> list[tuple[str, Reference | Members]]:
        found = cls._declared.items()
        return [(name, each) for name, each in found if isinstance(each, Reference | Members)]

    @classmethod
    def _forwards(cls, name: str, declared: Reference | Members, target: Type) -> Property:
        shown, starred = camel_case(name), not declared.added
        if isinstance(declared, Members):
            position = "position" if declared.ordered else None
            through = Through(cls._links[name], "holder", "member", position)
            relation = Relation(target, "pk", "pk", through)
            return Property(shown, Kind.COLLECTION, relation=relation, default=starred)
        relation, starred = Relation(target, f"{name}_pk", "pk"), starred and declared.starred
        return Property(shown, Kind.REFERENCE, relation=relation, default=starred)

    @classmethod
    def _backwards(cls, name: str, declared: Reference | Members, target: Type) -> Relation:
        if isinstance(declared, Members):
            through = Through(cls._links[name], "member", "holder")
            return Relation(target, "pk", "pk", through, owned=False)
        order = declared.ordered_by
        return Relation(target, "pk", f"{name}_pk", order=order, owned=bool(order))


def _declarations(model: type[Model]) -> dict[str, Declared]:
    """The model's own come first, and hide those of its bases."""
    found: dict[str, Any] = {}
    for base in model.__mro__:
        for name, value in vars(base).items():
            if isinstance(value, MappedColumn | MapperProperty | sa.Column):
                raise GistError(f"Declare {base.__name__}.{name} with `text`, `Reference` or such.")
            found.setdefault(name, value)
    return {name: value for name, value in found.items() if isinstance(value, Declared)}


def _plain_properties(model: type[Model]) -> Iterator[tuple[str, Property]]:
    for key in (column.key for column in model.__table__.c):
        declared = model._declared.get(key)
        if isinstance(declared, Column) and declared.prop is not None:
            fields = {"name": camel_case(key), "column": key, **declared.prop}
            if empty := fields.pop("empty", None):
                fields["show"] = OrEmpty(key, empty)
            if declared.added:
                fields["default"] = False
            if model.was_kept and key == "name":
                fields["required"] = False
            yield key, Property(**fields)


def _table_name(model: str) -> str:
    return f"dhis2_{snake_case(model)}"


def _foreign_key(model: str) -> sa.ForeignKey:
    return sa.ForeignKey(f"{_table_name(model)}.pk", deferrable=True, initially="DEFERRED")


def _table_info(model: type[Model]) -> dict[str, Any]:
    """A plugin's tables are created even if it brings no revisions."""
    return {"unversioned": model.__module__.partition(".")[0] != "gist"}


def _table(model: type[Model]) -> sa.Table:
    columns: list[tuple[int, sa.Column[Any]]] = []
    indexes: list[tuple[str, ...]] = []
    for name, declared in model._declared.items():
        if isinstance(declared, Column):
            info = {**declared.info, "was_kept": model.was_kept or declared.added}
            info["unique_in_edits"] = name in ("code", *model.unique_in_edits)
            made = sa.Column(name, declared.type, info=info, **declared.options)
            columns.append((declared.sort_order, made))
    for name, relation in model._relations():
        if isinstance(relation, Reference):
            key = f"{name}_pk"
            info = {
                "required": relation.required,
                "required_in_edits": relation.required_in_edits,
                "embedded": relation.embedded,
                "was_kept": model.was_kept or relation.added,
            }
            columns.append((-5, sa.Column(key, Integer, _foreign_key(relation.target), info=info)))
            if relation.inverse:
                # With `present` in it, the index alone can count the members.
                indexes.append((key, "present") if "present" in model._declared else (key,))
    table = sa.Table(
        _table_name(model.__name__),
        metadata,
        *(made for _, made in sorted(columns, key=lambda each: each[0])),
        *([sa.UniqueConstraint(*model.unique_together)] if model.unique_together else []),
        info={**_table_info(model), "was_kept": model.was_kept},
    )
    # There are never enough objects of such a type to pay for the common indexes.
    bases = [model] if model.was_kept else model.__mro__
    for names in indexes + [found for base in bases for found in vars(base).get("indexes", ())]:
        if all(name in table.c for name in names):
            # A list by name then passes over hidden rows without fetching them.
            covered = _VISIBILITY if names[0] == "name" and "sharing" in table.c else ()
            sa.Index(_index_name(table.name, names), *(table.c[n] for n in (*names, *covered)))
    return table


def _index_name(table: str, columns: tuple[str, ...]) -> str:
    named = (column.removesuffix("_pk") for column in columns if column not in ("pk", "present"))
    return f"ix_{table.removeprefix('dhis2_')}_by_{'_'.join(named)}"[:63]


def _link_table(model: type[Model], name: str, declared: Members) -> sa.Table:
    link_name = f"{snake_case(model.__name__)}__{name}"
    info = {"embedded": declared.embedded, "was_kept": model.was_kept or declared.added}
    return sa.Table(
        f"dhis2_{link_name}"[:63],
        metadata,
        sa.Column("holder", Integer, _foreign_key(model.__name__), primary_key=True),
        sa.Column("member", Integer, _foreign_key(declared.target), primary_key=True),
        *([sa.Column("position", Integer, nullable=False)] if declared.ordered else []),
        sa.Index(f"ix_{link_name}"[:63], "member", "holder"),
        sqlite_with_rowid=False,
        info=_table_info(model) | info,
    )
