"""`--groups`: a group set for a column, and a group for each of its values."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from gist.plugins.exchange.matching.known import Known
from gist.plugins.exchange.reading.headings import name_key
from gist.plugins.exchange.reading.unit_rows import NO_NAME
from gist.plugins.types import UNITS, Place, Record, derived_uid, short_name

GROUPS, SETS = "organisationUnitGroups", "organisationUnitGroupSets"


@dataclass
class Column:
    heading: str
    place: Place
    #: By value, the ids of the units that have it. The empty ones are under None.
    units: defaultdict[str | None, list[str]] = field(default_factory=lambda: defaultdict(list))


class Groups:
    """Gathers the columns of all files, since several may fill one group."""

    def __init__(self, known: Known) -> None:
        self.known = known
        self._columns: dict[str, Column] = {}

    def column(self, heading: str, place: Place) -> Column:
        return self._columns.setdefault(name_key(heading), Column(heading, place))

    def records(self) -> Iterator[Record]:
        for key, column in self._columns.items():
            sets = [
                each.uid for each in self.known.objects(SETS) if name_key(each.name or "") == key
            ]
            uid = sets[0] if sets else derived_uid(SETS, key)
            groups = list(self._groups(uid, column))
            members = [group["id"] for group in groups]
            yield from (Record(GROUPS, group, column.place, partial=True) for group in groups)
            data = {"id": uid, GROUPS: members} | ({} if sets else _named(column.heading))
            yield Record(SETS, data, column.place, partial=True)

    def _groups(self, set_uid: str, column: Column) -> Iterator[dict[str, Any]]:
        """A listed unit leaves the set's other groups. Units that aren't listed stay in theirs."""
        members: defaultdict[str, list[str]] = defaultdict(list)
        spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for value, uids in column.units.items():
            if value and value.lower() not in NO_NAME:
                members[name_key(value)] += uids
                spellings[name_key(value)][" ".join(value.split())] += len(uids)
        listed = {uid for uids in column.units.values() for uid in uids}
        in_set = set(self.known.members(SETS, set_uid, GROUPS))
        for group in self.known.objects(GROUPS):
            if group.uid in in_set:
                others = set(self.known.members(GROUPS, group.uid, UNITS)) - listed
                own = members.pop(name_key(group.name or ""), [])
                yield {"id": group.uid, UNITS: [*sorted(others), *own]}
        for key, own in sorted(members.items()):
            name = min(spellings[key].items(), key=lambda item: (-item[1], item[0]))[0]
            yield {"id": derived_uid(GROUPS, set_uid, key), **_named(name), UNITS: own}


def _named(name: str) -> dict[str, str]:
    return {"name": name, "shortName": short_name(name)}
