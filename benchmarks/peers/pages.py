"""The pages that every side serves, and the hand-written SQL for them.

The SQL knows its user and language in advance, which Gist has to find out with each request.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from random import Random
from typing import Any

from gist.plugins.demo.people import STAFF
from gist.plugins.demo.shapes import uid

from ..harness import Side

#: No superuser, with French as their language, who sees nine data elements in ten through a group.
USER = "clerk"
_USER_ID = uid("user", USER)
_PARENTS = "dhis2_organisation_unit_parent"
_PRINCIPALS = f"'user:{_USER_ID}', 'group:{uid('userGroup', STAFF)}'"


@dataclass(frozen=True)
class Ask:
    """One request: `size` rows whose filtered property is `value`, from the name `start` on."""

    value: int | str
    start: str
    size: int


@dataclass(frozen=True)
class Page:
    title: str
    type_name: str
    #: Each of Gist's fields, with the SQL for it. In SQL the listed row is `o`.
    fields: Sequence[tuple[str, str]]
    #: The FROM and WHERE clauses that give the visible rows.
    source: str
    filter: str
    filter_column: str
    filter_values: Sequence[int | str]

    @property
    def names(self) -> list[str]:
        return [field.partition("::")[0] for field, _ in self.fields]

    @property
    def columns(self) -> str:
        pairs = zip(self.fields, self.names, strict=True)
        return ", ".join(f'{sql} AS "{name}"' for (_, sql), name in pairs)

    @property
    def sql(self) -> str:
        return (
            f"SELECT {self.columns} {self.source} AND {self.filter_column} = :value"
            " AND o.name >= :start ORDER BY o.name, o.pk LIMIT :size"
        )

    def asks(self, size: int) -> list[Ask]:
        """They start in the first half of the alphabet, so that every page is full."""
        starts = map("".join, product("BDFGJKL", "aeiou", "bdlmnrsv"))
        asks = [Ask(value, start, size) for start in starts for value in self.filter_values]
        Random(1).shuffle(asks)
        return asks

    def rows(self, items: Iterable[dict[str, Any]]) -> list[list[Any]]:
        names = self.names
        return [[item.get(name) for name in names] for item in items]


#: A server that is up: it gives the side that sends it these requests for a page.
Sides = Callable[[Page, Sequence[Ask]], Side]


def french_name(table: str) -> str:
    return f"""coalesce(CASE WHEN o.translations IS NOT NULL THEN (
        SELECT value FROM dhis2_translation
        WHERE object = o.pk AND kind = '{table}' AND property = 'name' AND locale = 'fr'
    ) END, o.name)"""


def visible(table: str, row: str) -> str:
    # Given EXISTS, PostgreSQL would hash all of the user's grants for every page.
    return f"""{row}.present AND (
        substr({row}.sharing_public, 1, 1) = 'r' OR {row}.sharing_owner = '{_USER_ID}' OR (
            SELECT true FROM dhis2_grant WHERE object = {row}.pk AND kind = '{table}'
                AND principal IN ({_PRINCIPALS}) AND substr(access, 1, 1) = 'r' LIMIT 1
        ))"""


#: A data element's links to the groups that the user may see.
MEMBERSHIPS = f"""
    FROM dhis2_data_element_group__data_elements AS link
    JOIN dhis2_data_element_group AS g ON g.pk = link.holder
    WHERE {visible("dhis2_data_element_group", "g")}"""

UNITS = Page(
    "org units",
    "organisationUnits",
    fields=(
        ("id", "o.uid"),
        ("name", french_name("dhis2_organisation_unit")),
        ("code", "o.code"),
        ("level", "o.level"),
        ("parent", f"(SELECT uid FROM {_PARENTS} WHERE pk = o.parent_pk)"),
        ("children::size", f"coalesce((SELECT size FROM {_PARENTS} WHERE pk = o.pk), 0)"),
    ),
    source="FROM dhis2_organisation_unit AS o WHERE o.present",
    filter="level",
    filter_column="o.level",
    filter_values=(3, 4),
)
ELEMENTS = Page(
    "data elements",
    "dataElements",
    fields=(
        ("id", "o.uid"),
        ("name", french_name("dhis2_data_element")),
        ("code", "o.code"),
        ("valueType", "o.value_type"),
        ("categoryCombo", "(SELECT uid FROM dhis2_category_combo WHERE pk = o.category_combo_pk)"),
        ("dataElementGroups::size", f"(SELECT count(*) {MEMBERSHIPS} AND link.member = o.pk)"),
    ),
    source=f"FROM dhis2_data_element AS o WHERE {visible('dhis2_data_element', 'o')}",
    filter="domainType",
    filter_column="o.domain_type",
    filter_values=("AGGREGATE",),
)
PAGES = (UNITS, ELEMENTS)
