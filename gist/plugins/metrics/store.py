"""Measurements in a file for each process, so that any worker can report those of all.

prometheus_client does that only if an environment variable was set before it was imported, and then
for everything in the process. Here its files and its collector are used without that switch.
"""

from __future__ import annotations

import math
import os
import shutil
import tempfile
import threading
import weakref
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from prometheus_client import Metric, ProcessCollector
from prometheus_client.mmap_dict import MmapedDict, mmap_key
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from gist import per_process

_BOUNDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 30, math.inf)
#: The collector takes a file's first word for its kind of metric.
_PREFIX = "histogram_gist_"


class Store(Collector):
    def __init__(self) -> None:
        self._maker = os.getpid()
        # Processes that aren't forked from one another find each other only by this variable.
        self._given = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
        self._folder = Path(self._given or tempfile.mkdtemp(prefix="gist-metrics-"))
        if not self._given:
            weakref.finalize(self, _remove, self._folder, self._maker)
        self._lock = per_process(threading.Lock)
        self._files: dict[int, Any] = {}

    def add(self, amounts: dict[str, float]) -> None:
        with self._lock():
            if (process := os.getpid()) not in self._files:
                self._folder.mkdir(mode=0o700, exist_ok=True)  # A cleaner of /tmp may have been by.
                path = self._folder / f"{_PREFIX}{process}.db"
                self._files[process] = MmapedDict(str(path))  # type: ignore[no-untyped-call]
            file = self._files[process]
            for key, amount in amounts.items():
                file.write_value(key, file.read_value(key)[0] + amount, 0)

    def collect(self) -> Iterator[Metric]:
        files = map(str, self._folder.glob("*.db"))
        yield from MultiProcessCollector.merge(files)  # type: ignore[no-untyped-call]
        if self._given or os.getpid() != self._maker:
            yield from self._of_each_process()
        else:
            yield from ProcessCollector(registry=None).collect()

    def _of_each_process(self) -> Iterator[Metric]:
        """Memory, CPU time and the like, by `pid`. A process that has ended gives none."""
        merged: dict[str, Metric] = {}
        for path in self._folder.glob(f"{_PREFIX}*.db"):
            pid = path.stem.removeprefix(_PREFIX)
            for metric in ProcessCollector(pid=pid.__str__, registry=None).collect():
                samples = [sample._replace(labels={"pid": pid}) for sample in metric.samples]
                metric.samples = []
                merged.setdefault(metric.name, metric).samples += samples
        yield from merged.values()


def _remove(folder: Path, maker: int) -> None:
    if os.getpid() == maker:
        shutil.rmtree(folder, ignore_errors=True)


class Histogram:
    def __init__(self, store: Store, name: str, text: str, labels: tuple[str, ...] = ()) -> None:
        self._store, self._name, self._text, self._labels = store, name, text, labels
        self._keys = lru_cache(maxsize=None)(self._start_series)

    def observe(self, seconds: float, *values: str) -> None:
        total, buckets = self._keys(values)
        self._store.add({total: seconds, buckets[bisect_left(_BOUNDS, seconds)]: 1})

    def _start_series(self, values: tuple[str, ...]) -> tuple[str, list[str]]:
        """The keys of the sum and of the buckets. Empty buckets are reported too."""
        name, labels = self._name, list(self._labels)
        total = mmap_key(name, f"{name}_sum", labels, list(values), self._text)
        bounds = map(floatToGoString, _BOUNDS)
        buckets = [
            mmap_key(name, f"{name}_bucket", [*labels, "le"], [*values, bound], self._text)
            for bound in bounds
        ]
        self._store.add(dict.fromkeys([total, *buckets], 0))
        return total, buckets
