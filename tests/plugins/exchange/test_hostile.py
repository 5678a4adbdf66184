"""Whatever a member holds, it is stored or refused, and what is stored can be exported."""

import json
import random

import pytest

from gist import ApiError, GistError
from gist.plugins.types import declared_shapes
from tests.plugins.exchange.helpers import changes, export, named, ref, run, uid

VALUES = [
    *(None, True, 0, -1, 2**70, 1.5, 1e300, "", " ", "now", "x" * 3000, "\0", "\ud800", "é/😀"),
    *(
        [],
        [None],
        [1],
        [[]],
        [{}],
        ["a"],
        {},
        {"id": 5},
        {"id": ""},
        {"code": ["a"]},
        {"code": "c"},
    ),
    *(ref("o1x"), [ref("o1x"), ref("o1x")], [{"code": "c"}], [named("o2x", code="c")], uid("o3x")),
    *({"users": {"a": 1}}, {"owner": 1}, {"public": 1}, [{"locale": 1, "value": 1}], {"a": {}}),
]
OLD = ["user", "publicAccess", "userAccesses", "userCredentials", "coordinates", "legendSet"]
OTHER = ["password", "settings", "path", "displayName", "position", "pk", "type", 'a"b', ""]
PLAUSIBLE = {
    **dict.fromkeys(("firstName", "surname", "numerator", "denominator"), "x"),
    "openingDate": "2001-01-01",
    "valueType": "TEXT",
    "periodType": "Daily",
    "level": 1,
    "programType": "WITH_REGISTRATION",
    "dataDimensionType": "ATTRIBUTE",
}


def document(chance, size):
    shapes, made = declared_shapes(), {}
    for type_name in chance.sample([*shapes, "users", "maps", "atlases"], 4):
        shape = shapes.get(type_name, shapes["constants"])
        names = [
            *shape.fields,
            *shape.collections,
            *shape.collections,
            *shape.inverses,
            *OLD,
            *OTHER,
        ]
        made[type_name] = [
            named(f"o{n}x", **PLAUSIBLE, username=f"u{n}", code=f"c{n}")
            | {chance.choice(names): chance.choice(VALUES)}
            for n in range(size)
        ]
    return made


@pytest.mark.parametrize("seed", range(4))
def test_no_value_makes_an_import_fail_unexplained(app, seed):
    chance = random.Random(seed)
    app.post_json("/api/metadata?atomicMode=NONE", document(chance, 40), status=[200, 409])
    for _ in range(5):
        try:
            run(app, json.dumps(document(chance, 1)))
        except GistError as error:
            assert not (isinstance(error, ApiError) and error.status >= 500), error.__cause__
    assert changes(run(app, export(app), dry_run=True)) == 0
