"""Reads from the derived tables what a statement would otherwise work out.

A plugin may serve a copy of a type with other rules, so each method checks that its table applies.
"""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

from gist import Expression, Property, Relation, Row, Type, constant, derive, folded, probe
from gist.plugins.types import tables, translations
from gist.plugins.types.base import is_present
from gist.plugins.types.large.candidates import is_one_of
from gist.plugins.types.large.tables import (
    EVERYTHING,
    HEAD_LENGTH,
    NAMES,
    UNTRANSLATED,
    is_counted,
    parents,
    sizes,
    units,
)
from gist.plugins.types.sharing import count_readable, may_read

_ZERO = sa.literal_column("0", sa.Integer)


class Derived:
    """The `precomputed` of DHIS2's types."""

    def total(self, row: Row) -> Expression | None:
        type_ = row.type
        if _is_all_units(type_):
            return _size(units, sa.literal_column(str(EVERYTHING)))
        is_shared = type_.visible is may_read and not callable(type_.source)
        return count_readable(row) if is_shared and not row.caller.is_superuser else None

    def size(self, row: Row, relation: Relation) -> Expression | None:
        if not _is_all_units(relation.target) or relation.more_local:
            return None
        holder = row.c[relation.local]
        if through := relation.through:
            ends = (through.local, through.remote, relation.remote)
            is_stored = is_counted(through.source) and ends == ("holder", "member", "pk")
            return _size(through.source, holder) if is_stored else None
        if relation.remote == "parent_pk":
            return sa.func.coalesce(_of_parent("size", holder), _ZERO)
        return None

    def reference_id(self, row: Row, relation: Relation) -> Expression | None:
        is_unit = row.type.source is units and relation.target.source is units
        if is_unit and (relation.local, relation.remote) == ("parent_pk", "pk"):
            has_usual_id = is_column(relation.target.get(relation.id_name), "uid")
            return _of_parent("uid", row.c.parent_pk) if has_usual_id else None
        return None

    def is_on_page(
        self, row: Row, prop: Property, order: Any, limit: Expression, offset: Expression
    ) -> Expression | None:
        type_ = row.type
        if not _has_sorted_names(type_):
            return None
        name = type_.get("name")
        translates = prop.translates == ("name",)
        locale = row.scope.locale if translates and name.translatable else None
        # The stored names, as they are, have an index in their own table.
        if not (translates or prop is name) or (locale is None and not order.ignore_case):
            return None
        names = NAMES[type_.source].alias()
        own = row.scope.open(type_)
        own.admitted.append(own.c.pk == names.c.object)
        head, whole = names.c.head, own.value(prop.name)
        if order.ignore_case:
            head, whole = names.c.folded, folded(whole)
        # Names that begin alike for as far as they are indexed are told apart by the rest.
        is_cut = sa.func.length(head) == sa.literal_column(str(HEAD_LENGTH))
        keys = [head, sa.case((is_cut, own.select(whole).scalar_subquery()), else_=head)]
        wanted = _is_shown(row, names, locale)
        if not isinstance(row.scope.visibility(own), sa.True_):
            # Not a join, since SQLite would rather sort all rows than walk an index to make one.
            wanted &= probe(own.select(own.c.pk))
        # PostgreSQL would guess that few rows pass, and sort all. Of a CASE, it guesses half.
        page = sa.select(names.c.object).where(sa.case((wanted, sa.true()), else_=sa.false()))
        page = page.order_by(*(key.desc() if order.descending else key for key in keys))
        return is_one_of(row.c.pk, page.order_by(names.c.object).limit(limit).offset(offset))


def is_column(prop: Property, *columns: str) -> bool:
    """Whether it is one of these columns as it is stored. A plugin may have replaced it."""
    return prop.column in columns and prop.compute is None and prop.parse is None


def has_usual_translations(type_: Type) -> bool:
    """False if a plugin takes them from elsewhere than the object's `translations`."""
    return type_.translation in (None, translations.translation)


def _has_sorted_names(type_: Type) -> bool:
    name = type_.properties.get("name")
    has_usual_rows = type_.source in NAMES and type_.exists is is_present and type_.key == ("pk",)
    has_usual_names = name is not None and is_column(name, "name")
    return has_usual_rows and has_usual_names and type_.translation is translations.translation


def _is_all_units(type_: Type) -> bool:
    return type_.source is units and type_.exists is is_present and type_.visible is None


def _size(collection: object, holder: Expression) -> Expression:
    assert isinstance(collection, sa.Table)
    stored = sizes.alias()
    select = sa.select(stored.c.size).where(
        stored.c.holder == holder, stored.c.collection == constant(collection.name)
    )
    return sa.func.coalesce(select.correlate_except(stored).scalar_subquery(), _ZERO)


def _of_parent(column: str, pk: Expression) -> Expression:
    parent = parents.alias()
    select = sa.select(parent.c[column]).where(parent.c.pk == pk)
    return select.correlate_except(parent).scalar_subquery()


def _is_shown(row: Row, names: sa.FromClause, locale: Expression | None) -> Expression:
    """Whether this is the one of an object's names that a reader in the locale gets."""
    if locale is None:
        return names.c.locale == constant(UNTRANSLATED)
    wanted = [locale, derive(locale, translations.language, sa.Text)]
    other = tables.translations.alias()
    better = sa.select(other.c.object).where(
        other.c.object == names.c.object,
        other.c.kind == tables.kind_of(row),
        other.c.property == constant("name"),
        other.c.locale.in_(wanted),
        other.c.locale > names.c.locale,  # `pt_ao` beats `pt`, which beats the stored name.
    )
    fits = names.c.locale.in_([constant(UNTRANSLATED), *wanted])
    return sa.and_(fits, ~probe(better.correlate_except(other)))
