"""What the demo's data store holds."""

from __future__ import annotations

from typing import Any

import msgspec

from gist import Caller, DemoCreated
from gist.plugins.datastore.entries import SHARED
from gist.plugins.datastore.store import store_of
from gist.plugins.datastore.writes import Write
from gist.plugins.types import ADMIN_ID

# Where it stands, its power, its litres, and the last readings in °C.
_FRIDGES: tuple[tuple[str, str, int, list[float]], ...] = (
    ("District vaccine store", "grid", 240, [4.2, 4.4, 4.1]),
    ("Hospital pharmacy", "grid", 145, [5.0, 5.3, 5.1]),
    ("Maternity ward", "solar", 55, [3.8, 4.0, 3.9]),
    ("Riverside health post", "solar", 36, [7.6, 8.9, 9.4]),
    ("Hill clinic", "gas", 24, [1.7, 2.2, 2.6]),
    ("Outreach van", "battery", 16, []),
)
_SAFE_RANGE = {"min": 2, "max": 8}


def add_demo_entries(event: DemoCreated) -> None:
    store, admin = store_of(event.service), Caller(ADMIN_ID)

    def add(user: str, namespace: str, key: str, value: Any) -> None:
        body = store.codec.read(msgspec.json.encode(value))
        store.writes.store(Write(store.address(admin, user, namespace, key), body))

    for number, (site, power, litres, readings) in enumerate(_FRIDGES, 1):
        alarm = any(not _SAFE_RANGE["min"] <= celsius <= _SAFE_RANGE["max"] for celsius in readings)
        model = {"power": power, "litres": litres}
        fridge = {"site": site, "model": model, "readings": readings, "alarm": alarm}
        add(SHARED, "cold-chain", f"fridge-{number:02}", fridge)
    add(SHARED, "cold-chain-settings", "safe-range", _SAFE_RANGE)
    add(SHARED, "cold-chain-settings", "alerts", {"channel": "sms", "afterMinutes": 30})
    add(ADMIN_ID, "cold-chain", "view", {"columns": ["site", "readings"], "onlyAlarms": False})
    event.hints.append("/api/dataStore/cold-chain?fields=site,readings&filter=alarm:eq:true")
