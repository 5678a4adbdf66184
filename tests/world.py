"""A small world for the Gist API's tests, with something hidden in every corner.

`ana` is a nurse (French, no authorities), `bo` a keeper who may see users and edit data elements.
"""

import copy

from tests.support import PASSWORD

ROOT, NORTH, SOUTH = "ouRealm0000", "ouNorth0000", "ouSouth0000"
ASH, ELM, OAK = "ouAsh000000", "ouElm000000", "ouOak000000"
ANA, BO, NURSES, BOARD = "userAna0000", "userBo00000", "groupNurses", "groupBoard0"
OPEN, SHARED, SECRET = "deOpen00000", "deShared000", "deSecret000"
BEDS, STAFFED, NOTE = "attrBeds000", "attrStaffed", "attrNote000"


def refs(*ids):
    return [{"id": id_} for id_ in ids]


def sharing(public="r-------", owner="userNobody0", users=None, groups=None):
    def grants(given):
        return {id_: {"id": id_, "access": access} for id_, access in (given or {}).items()}

    return {"owner": owner, "public": public, "users": grants(users), "userGroups": grants(groups)}


def named(id_, name, **more):
    dates = {"created": "2020-01-01", "lastUpdated": "2020-01-02T03:04:05.678"}
    return {"id": id_, "name": name, "shortName": name[:20], **dates, **more}


def unit(id_, name, parent=None, **more):
    above = {"parent": {"id": parent}} if parent else {}
    return named(id_, name, **{"openingDate": "2001-02-03", **above, **more})


def element(id_, name, **more):
    kinds = {"valueType": "NUMBER", "domainType": "AGGREGATE", "aggregationType": "SUM"}
    return named(id_, name, **{**kinds, **more})


def user(id_, username, surname, role, **more):
    names = {"username": username, "firstName": username.title(), "surname": surname}
    return {"id": id_, **names, "password": PASSWORD, "userRoles": refs(role), **more}


def names_in(**by_locale):
    return [{"property": "NAME", "locale": key, "value": text} for key, text in by_locale.items()]


def values(**by_attribute):
    return [{"attribute": {"id": key}, "value": text} for key, text in by_attribute.items()]


HIDDEN = sharing("--------")
_KEEPER = ["F_USER_VIEW", "F_DATAELEMENT_PUBLIC_ADD", "F_METADATA_EXPORT"]

_WORLD = {
    "userRoles": [
        {"id": "roleNurse00", "name": "Nurse", "authorities": [], "sharing": sharing()},
        {"id": "roleKeeper0", "name": "Keeper", "authorities": _KEEPER, "sharing": sharing()},
    ],
    "users": [
        user(
            ANA, "ana", "Lind", "roleNurse00", settings={"keyUiLocale": "fr"}, email="a@x.example"
        ),
        user(BO, "bo", "Kerr", "roleKeeper0", organisationUnits=refs(NORTH)),
    ],
    "userGroups": [
        {"id": NURSES, "name": "Nurses", "users": refs(ANA), "sharing": sharing()},
        {"id": BOARD, "name": "Board", "users": refs(ANA, BO), "sharing": HIDDEN},
    ],
    "attributes": [
        named(BEDS, "Beds", valueType="INTEGER", sharing=sharing()),
        named(STAFFED, "Staffed", valueType="BOOLEAN", sharing=HIDDEN),
        named(NOTE, "Note", valueType="TEXT", sharing=sharing()),
    ],
    "organisationUnits": [
        unit(ROOT, "Realm", code="R"),
        unit(NORTH, "North", ROOT, code="12", translations=names_in(fr="Nord", pt_BR="Norte")),
        unit(
            SOUTH,
            "Söder",
            ROOT,
            description="",
            geometry={"type": "Point", "coordinates": [1.5, 2]},
        ),
        unit(
            ASH,
            "Ash 100%",
            NORTH,
            code="A_1",
            attributeValues=values(**{BEDS: "12", STAFFED: "true"}),
        ),
        unit(
            ELM, "ÉLM post", NORTH, closedDate="2019-05-06", attributeValues=values(**{BEDS: "9"})
        ),
        unit(OAK, '=oak, "old"', NORTH, attributeValues=values(**{NOTE: "x" * 5000})),
    ],
    "optionSets": [
        {"id": "setHidden00", "name": "Codes", "valueType": "TEXT", "sharing": HIDDEN},
        {
            "id": "setSizes000",
            "name": "Sizes",
            "valueType": "TEXT",
            "options": refs("optSmall000", "optLarge000"),
            "sharing": sharing(),
        },
    ],
    "options": [
        {"id": "optLarge000", "name": "Large", "code": "L", "optionSet": {"id": "setSizes000"}},
        {"id": "optSmall000", "name": "Small", "code": "S", "optionSet": {"id": "setSizes000"}},
    ],
    "dataElements": [
        element(OPEN, "Open", sharing=sharing(), optionSet={"id": "setHidden00"}),
        element(
            SHARED,
            "Shared",
            valueType="TEXT",
            aggregationLevels=[2, 1],
            optionSet={"id": "setSizes000"},
            sharing=sharing("--------", groups={BOARD: "r-------"}, users={BO: "rw------"}),
        ),
        element(SECRET, "Secret", sharing=HIDDEN),
    ],
    "dataElementGroups": [
        named("groupAll000", "All", dataElements=refs(OPEN, SHARED, SECRET), sharing=sharing()),
        named("groupSecret", "Hush", dataElements=refs(OPEN), sharing=HIDDEN),
    ],
    "dataSets": [
        named(
            "setMonthly0",
            "Monthly",
            periodType="Monthly",
            expiryDays=0.1 + 0.2,
            organisationUnits=refs(ASH, ELM),
            dataSetElements=[{"dataElement": {"id": id_}} for id_ in (OPEN, SECRET)],
            sharing=sharing("r-r-----"),
        )
    ],
}


def world():
    return copy.deepcopy(_WORLD)
