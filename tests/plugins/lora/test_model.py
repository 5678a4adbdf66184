"""Random histories against a simple model, read at random points and at exact boundaries.

The model knows valid time as a row of years. For each year it keeps the entry that covers it, so
an Update is an assignment to some years, and an entry's period is the run of years that share it.
"""

import random
from datetime import datetime, timedelta
from itertools import groupby
from urllib.parse import urlencode

import pytest

from tests.plugins.lora.support import (
    FIELDS,
    STATES,
    UNITS,
    began,
    during,
    new_uuid,
    registrations,
    search,
    timeline,
)

YEARS = range(2000, 2010)
NAMES = ("brugervendtnoegle", "enhedsnavn", "integrationsdata")
SECTIONS = {FIELDS: "attributter", STATES: "tilstande"}
SECTIONS |= {"overordnet": "relationer", "adresser": "relationer"}
TICK = timedelta(microseconds=1)


def random_entries(pick, group, complete):
    """(first year, end year, values) for entries that a group accepts."""
    bounds = sorted(pick.sample(range(YEARS.start, YEARS.stop + 1), pick.choice([2, 4])))
    spans = list(zip(bounds[::2], bounds[1::2], strict=True))
    if group == "adresser":
        spans += pick.choices([(bounds[0], bounds[-1])], k=pick.randrange(3))
    blank = [] if complete else [""]

    def values():
        if group == FIELDS:
            given = [
                name for name in NAMES if pick.random() < 0.6 or (complete and name == NAMES[0])
            ]
            return {name: pick.choice(["a", "b", ""]) for name in given}
        if group == STATES:
            return {"gyldighed": pick.choice(["Aktiv", "Inaktiv", *blank])}
        return {"urn": pick.choice(["urn:a", "urn:b", *blank])}

    return [(*span, values()) for span in spans]


def overlaid(old, given, inherits):
    cells = {year: (entry, entry[2]) for entry in old for year in range(*entry[:2])}
    for entry in given:
        start, end, values = entry
        for year in range(start, end):
            if inherits and len(values) < len(NAMES):
                beneath, inherited = cells.get(year, (None, {}))
                cells[year] = (("cut", entry, beneath), inherited | values)
            else:
                cells[year] = (("new", entry), values)
    runs = [(cell, list(years)) for cell, years in groupby(YEARS, cells.get) if cell]
    return [(years[0], years[-1] + 1, values) for (_, values), years in runs]


def canonical(content):
    return sorted(
        (group, start, end, sorted(values.items()))
        for group, entries in content.items()
        for start, end, values in entries
    )


def model_update(old, given):
    """The content after an Update, or None if it is refused."""
    new = dict(old)
    for group, entries in given.items():
        if entries and group != "adresser":
            new[group] = overlaid(old.get(group, []), entries, inherits=group == FIELDS)
        elif entries or SECTIONS[group] != "relationer":
            new[group] = entries
    return new if all(NAMES[0] in values for *_, values in new[FIELDS]) else None


def body_of(content):
    body = {"note": "x"}
    for group, entries in content.items():
        shown = [during(start, end, **values) for start, end, values in entries]
        body.setdefault(SECTIONS[group], {})[group] = shown
    return body


def write_history(app, pick, path):
    """Write at random. Returns the model's registrations, oldest first, as (code, content)."""
    history = []
    for _ in range(16):
        code, old = history[-1] if history else (None, {})
        living = code in ("Importeret", "Rettet")
        choices = ["update"] * 12 if living else ["update", "import", "import"]
        step = pick.choice([*choices, "import", "passivate", "delete"]) if code else "import"
        if step == "import":
            content = {group: random_entries(pick, group, True) for group in SECTIONS}
            app.put_json(path, body_of(content))
            history.append(("Rettet" if living else "Importeret", content))
        elif step == "update":
            groups = pick.sample(list(SECTIONS), pick.randrange(4))
            given = {g: random_entries(pick, g, False) * (pick.random() < 0.9) for g in groups}
            new = model_update(old, given) if living else None
            app.patch_json(path, body_of(given), status=200 if new else 400)
            if new and (code != "Rettet" or canonical(new) != canonical(old)):
                history.append(("Rettet", new))
        elif step == "passivate":
            app.patch_json(path, {"livscyklus": "Passiv"}, status=200 if living else 400)
            history += [("Passiveret", old)] * living
        else:
            app.delete(path, status=202)
            history += [("Slettet", old)] * (code != "Slettet")
    return history


def random_window(pick, bounds, snapshot, start, end):
    """Parameters on or next to the bounds, and the test of whether they select a period."""
    a, b = sorted(pick.choice(bounds) + pick.choice([-1, 0, 0, 1]) * TICK for _ in range(2))
    return pick.choice(
        [
            ({snapshot: a}, lambda since, until: since <= a < until),
            ({snapshot: b}, lambda since, until: since <= b < until),
            ({start: a, end: b}, lambda since, until: a < b and since < b and a < until),
            ({start: a}, lambda since, until: a < until),
            ({end: b}, lambda since, until: since < b),
        ]
    )


def first_day(year):
    return datetime(year, 1, 1)


def as_shown(content):
    return {
        group: sorted(
            (
                (
                    str(start),
                    str(end),
                    {name: values[name] for name in sorted(values) if values[name]},
                )
                for start, end, values in entries
            ),
            key=repr,
        )
        for group, entries in content.items()
        if entries
    }


def groups_of(registration):
    sections = (registration.get(section, {}) for section in set(SECTIONS.values()))
    return {group: timeline(entries) for each in sections for group, entries in each.items()}


@pytest.mark.parametrize("seed", range(8))
def test_a_random_history_reads_as_the_model_says(app, seed):
    pick, id_ = random.Random(seed), new_uuid()
    history = write_history(app, pick, f"{UNITS}/{id_}")
    stored = registrations(app, id_)[::-1]
    assert [each["livscykluskode"] for each in stored] == [code for code, _ in history]
    starts = [datetime.fromisoformat(began(each)).replace(tzinfo=None) for each in stored]
    periods = list(zip(starts, [*starts[1:], datetime.max], strict=True))
    years = [*map(first_day, range(1999, 2012)), datetime(2004, 6, 15)]

    for _ in range(30):
        when, registered = random_window(
            pick, starts, "registreringstid", "registreretFra", "registreretTil"
        )
        during_, valid = random_window(pick, years, "virkningstid", "virkningFra", "virkningTil")
        selected = [
            (
                code,
                {
                    group: [e for e in entries if valid(first_day(e[0]), first_day(e[1]))]
                    for group, entries in content.items()
                },
            )
            for (code, content), period in zip(history, periods, strict=True)
            if registered(*period)
        ][::-1]
        query = urlencode(when | during_)

        gone = {code for code, _ in selected} == {"Slettet"}
        answer = app.get(f"{UNITS}?uuid={id_}&{query}", status=410 if gone else 200).json
        if not gone:
            found = answer["results"][0][0]["registreringer"] if answer["results"] else []
            assert [(each["livscykluskode"], groups_of(each)) for each in found] == [
                (code, as_shown(content)) for code, content in selected
            ]

        name = pick.choice("ab")
        candidates = [content for code, content in selected if code != "Slettet"]
        matches = any(
            values.get("enhedsnavn") == name for each in candidates for *_, values in each[FIELDS]
        ) and any(
            values["urn"] == "urn:a" for each in candidates for *_, values in each["adresser"]
        )
        assert (id_ in search(app, f"enhedsnavn={name}&adresser=urn:a&{query}")) == matches
