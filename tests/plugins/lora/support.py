"""Short ways to write LoRa's long bodies, and to read its answers."""

import uuid

UNITS = "/organisation/organisationenhed"
FIELDS = "organisationenhedegenskaber"
STATES = "organisationenhedgyldighed"
ALWAYS = "virkningFra=-infinity&virkningTil=infinity"
EVER = "registreretFra=-infinity&registreretTil=infinity"


def new_uuid():
    return str(uuid.uuid4())


def during(start=2000, end="infinity", **values):
    """An entry. A number is the start of that year."""
    start, end = (f"{bound}-01-01" if isinstance(bound, int) else bound for bound in (start, end))
    return {**values, "virkning": {"from": start, "to": end}}


def fields(*entries):
    return {"attributter": {FIELDS: list(entries)}}


def states(*entries):
    return {"tilstande": {STATES: list(entries)}}


def relations(**groups):
    return {"relationer": groups}


def unit(key="hr", **values):
    return fields(during(brugervendtnoegle=key, **values)) | states(during(gyldighed="Aktiv"))


def whole(class_name, state, **values):
    """A body for a class of the service with this state."""
    value = {"gyldighed": "Aktiv", "publiceret": "Publiceret"}[state]
    return {
        "attributter": {f"{class_name}egenskaber": [during(brugervendtnoegle="key", **values)]},
        "tilstande": {f"{class_name}{state}": [during(**{state: value})]},
    }


def put(app, body, path=UNITS):
    return app.put_json(f"{path}/{new_uuid()}", body).json["uuid"]


def registrations(app, id_, query=f"{ALWAYS}&{EVER}", path=UNITS):
    [[found]] = app.get(f"{path}?uuid={id_}&{query}").json["results"]
    return found["registreringer"]


def began(registration):
    return registration["fratidspunkt"]["tidsstempeldatotid"]


def timeline(entries):
    """Entries in order, as (first year, last year, values)."""
    rows = [
        (
            entry["virkning"]["from"].removesuffix("-01-01 00:00:00+00"),
            entry["virkning"]["to"].removesuffix("-01-01 00:00:00+00"),
            {name: value for name, value in entry.items() if name != "virkning"},
        )
        for entry in entries
    ]
    return sorted(rows, key=repr)


def search(app, query, path=UNITS):
    [found] = app.get(f"{path}?{query}").json["results"]
    return found


CASES, DOCUMENTS, ACTIVITIES = "/sag/sag", "/dokument/dokument", "/aktivitet/aktivitet"


def body_of(class_name, values, **state_values):
    return {
        "attributter": {f"{class_name}egenskaber": [during(**values)]},
        "tilstande": {
            class_name + state: [during(**{state: value})] for state, value in state_values.items()
        },
    }


def case(**values):
    mandatory = ("brugervendtnoegle", "beskrivelse", "kassationskode", "sagsnummer", "titel")
    return body_of("sag", dict.fromkeys(mandatory, "x") | values, fremdrift="Opstaaet")


def document(*variants, **values):
    mandatory = dict.fromkeys(("brugervendtnoegle", "beskrivelse", "titel", "dokumenttype"), "x")
    body = body_of("dokument", mandatory | {"brevdato": "2020-03-04"} | values, fremdrift="Fordelt")
    return body | {"varianter": list(variants)}


def variant(name, *parts, **values):
    return {"varianttekst": name, "egenskaber": [during(**values)], "dele": list(parts)}


def part(name, **values):
    return {"deltekst": name, "egenskaber": [during(**values)]}


def activity(**values):
    values = {"brugervendtnoegle": "x", **values}
    return body_of("aktivitet", values, status="Aktiv", publiceret="Normal")


def current(app, id_, path=UNITS):
    return registrations(app, id_, ALWAYS, path)[0]
