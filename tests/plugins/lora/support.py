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
