"""Finds which objects of one type are new, changed or gone, with few and small requests."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta
from string import ascii_letters

import sqlalchemy as sa

from gist import Service
from gist.plugins.pull.inventory import Inventory, State
from gist.plugins.pull.read_only import ACCOUNTS
from gist.plugins.pull.source import LIST_PAGE, MOST_IDS, Data, Source
from gist.plugins.pull.tables import followed_objects
from gist.plugins.types import DEFAULT_IDS, Shape

#: How far before the last pull to look again. A transaction's objects appear long after their
#: `lastUpdated`, and the source's clock goes back an hour when summer time ends.
OVERLAP = timedelta(hours=2)
#: Fewer ids than this are listed in fewer bytes and requests than it takes to count them in parts.
COUNT_IN_PARTS_FROM = 10_000
_READ = 20_000


class Comparison:
    def __init__(
        self, service: Service, source: Source, shape: Shape, inventory: Inventory
    ) -> None:
        self.shape, self.inventory = shape, inventory
        self._service, self._source = service, source
        #: How many objects the copy had.
        self.before = 0
        #: How many the source listed, but didn't give.
        self.withheld = 0
        self.is_full = False

    def compare_all(self, total: int, *, is_first: bool) -> None:
        self.is_full = True
        self._load(is_first=is_first)
        if total:
            self._list()
        self.inventory.miss_unlisted()

    def compare_since(self, total: int, last: datetime) -> None:
        """`last` is the source's date at the last pull, and `total` its number of objects."""
        last = min(last, self._source.date)
        early, late = (at.isoformat(timespec="milliseconds") for at in (last - OVERLAP, last))
        recent = total and self._source.count(self.shape, f"lastUpdated:ge:{early}")
        if not recent and total == self._stored_count():
            return
        self._load(is_first=False)
        # What a large import changed would otherwise be listed at every pull for hours.
        if recent > LIST_PAGE:
            self._list(f"lastUpdated:ge:{late}")
        if 0 < recent <= LIST_PAGE or (recent and recent != self.inventory.size(early)):
            self._list(f"lastUpdated:ge:{early}")
        if total != self.inventory.size():
            self._find_difference(total)

    def fetch(self) -> Iterator[Data]:
        """The new and changed objects. After the last, the inventory knows which are gone."""
        inventory = self.inventory
        for uids in inventory.batches(State.WANTED, MOST_IDS):
            absent = set(uids)
            for data in self._source.objects(self.shape, uids):
                absent.discard(data["id"])
                yield data
            inventory.mark(uids, State.FETCHED)
            inventory.mark(absent, State.MISSING)
        # Absence from a list is not enough: only what isn't found by its id either is deleted.
        for uids in inventory.batches(State.MISSING, MOST_IDS):
            gone = set(uids) - self._source.having(self.shape, uids)
            inventory.mark(gone, State.GONE)
            self.withheld += len(uids) - len(gone)

    def _find_difference(self, total: int) -> None:
        """Objects were deleted, or came without a recent date."""
        parts = [""]
        if total >= COUNT_IN_PARTS_FROM:
            theirs = {c: self._source.count(self.shape, f"id:$like:{c}") for c in ascii_letters}
            ours = self.inventory.sizes_by_initial()
            if sum(theirs.values()) == total and ours.keys() <= theirs.keys():
                parts = [initial for initial in theirs if theirs[initial] != ours.get(initial, 0)]
        for prefix in parts:
            self._list(*([f"id:$like:{prefix}"] if prefix else []))
            self.inventory.miss_unlisted(prefix)

    def _list(self, *filters: str) -> None:
        for page in self._source.entries(self.shape, *filters):
            self.inventory.add_listed(page, want_all=self.is_full)

    def _stored_count(self) -> int:
        select = sa.select(sa.func.count()).where(followed_objects.c.type == self.shape.name)
        with self._service.database.read() as connection:
            return int(connection.scalar(select) or 0)

    def _load(self, *, is_first: bool) -> None:
        """A first pull takes over what the database has, but for local accounts."""
        name, uid = self.shape.name, followed_objects.c.uid
        select = sa.select(uid, followed_objects.c.stamp).where(followed_objects.c.type == name)
        if is_first and name not in ACCOUNTS:
            uid = self.shape.table.c.uid
            own = (self.shape.table.c.present, uid != DEFAULT_IDS.get(name, ""))
            select = sa.select(uid, sa.null()).where(*own)
        select, last = select.order_by(uid).limit(_READ), ""
        with self._service.database.read() as connection:
            while rows := connection.execute(select.where(uid > last)).all():
                self.inventory.add_stored(rows)
                self.before, last = self.before + len(rows), rows[-1][0]
