"""Edits at the same time."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from tests.plugins.editing.support import op, read, send
from tests.world import ASH, ELM, NORTH, OAK

UNITS = "organisationUnits"


def statuses(app, *patches, headers=None):
    start = Barrier(len(patches))

    def patch(given):
        id_, name, value = given
        client = app.as_user("admin")
        start.wait()
        return send(client, "PATCH", f"{UNITS}/{id_}", [op(name, value)], "*", headers).status_int

    with ThreadPoolExecutor(len(patches)) as pool:
        return sorted(pool.map(patch, patches))


def test_patches_of_different_properties_all_stay(app):
    names = ("comment", "address", "contactPerson")
    for text in "abc":
        assert statuses(app, *((OAK, f"/{name}", text) for name in names)) == [200] * 3
        assert read(app, f"{UNITS}/{OAK}", ",".join(names)) == dict.fromkeys(names, text)


def test_of_two_moves_that_make_a_cycle_one_is_refused(app):
    for _ in range(3):
        moves = (ASH, "/parent", {"id": ELM}), (ELM, "/parent", {"id": ASH})
        assert statuses(app, *moves) == [200, 409]
        assert sorted(read(app, f"{UNITS}/{id_}", "level")["level"] for id_ in (ASH, ELM)) == [3, 4]
        assert statuses(app, *((id_, "/parent", {"id": NORTH}) for id_ in (ASH, ELM))) == [200] * 2


def test_of_two_edits_with_one_etag_one_is_refused(app):
    held = {"If-Match": app.get(f"/api/{UNITS}/{OAK}").headers["ETag"]}
    patches = (OAK, "/comment", "one"), (OAK, "/comment", "two")
    assert statuses(app, *patches, headers=held) == [200, 412]
