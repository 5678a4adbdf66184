"""Sends reads to PostgreSQL's streaming replicas, but only to one that has every commit.

Before a read the primary is asked how far its log goes, which touches no table. So a client reads
its own writes whichever process or machine it reaches, and needs no cookie for that.
"""

from __future__ import annotations

import itertools
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass

from gist.db.faults import is_unavailable
from gist.db.reader import Reader

log = logging.getLogger("gist.db")

_WRITTEN = "SELECT pg_current_wal_flush_lsn() - '0/0'"
_REPLAYED = "SELECT CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() - '0/0' END"
#: Each write runs this, or its commit might not be within that position yet.
FLUSH_ON_COMMIT = (
    "SELECT set_config('synchronous_commit', 'local', true)"
    " WHERE current_setting('synchronous_commit') = 'off'"
)
_POLL_SECONDS = 0.002
_REST_SECONDS = {"behind": 1.0, "down": 5.0}


@dataclass
class _Replica:
    reader: Reader
    replayed: int = -1
    rests_until: float = 0.0


class Replicas:
    def __init__(self, primary: Reader, readers: Sequence[Reader], wait: float) -> None:
        self._primary = primary
        self._replicas = [_Replica(reader) for reader in readers]
        self._wait = wait
        self._turns = itertools.count()

    def choose(self) -> Reader:
        """The next replica that is up to date or gets there in time, or else the primary."""
        now = time.monotonic()
        awake = [replica for replica in self._replicas if replica.rests_until <= now]
        if not awake:
            return self._primary
        ((written,),) = self._primary.fetch(_WRITTEN, ())
        first = next(self._turns) % len(awake)
        for replica in awake[first:] + awake[:first]:
            if self._reaches(replica, written, deadline=now + self._wait):
                return replica.reader
        return self._primary

    def failed(self, reader: Reader) -> None:
        for replica in self._replicas:
            if replica.reader is reader:
                self._pass_over(replica, "down")

    def _reaches(self, replica: _Replica, position: int, deadline: float) -> bool:
        while replica.replayed < position:
            try:
                ((replayed,),) = replica.reader.fetch(_REPLAYED, ())
            except Exception as error:
                if not is_unavailable(error):
                    raise
                replayed = None
            if replayed is None:  # It is gone, or it is no standby.
                return self._pass_over(replica, "down")
            replica.replayed = replayed
            if replayed < position:
                if time.monotonic() > deadline:
                    return self._pass_over(replica, "behind")
                time.sleep(_POLL_SECONDS)
        return True

    def _pass_over(self, replica: _Replica, why: str) -> bool:
        replica.replayed, replica.rests_until = -1, time.monotonic() + _REST_SECONDS[why]
        url = replica.reader.engine.url
        log.warning("The replica at %s:%s is %s, and is passed over.", url.host, url.port, why)
        return False
