import gzip
import json
import re
import tracemalloc
from collections import Counter
from itertools import pairwise

import pytest
from click.testing import CliRunner

from gist.plugins.demo.commands import generate


def run(*arguments):
    return CliRunner().invoke(generate, [str(argument) for argument in arguments])


def export(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout_bytes)


def references(value):
    if isinstance(value, list):
        for member in value:
            yield from references(member)
    elif isinstance(value, dict):
        if set(value) in ({"id"}, {"id", "access"}):
            yield value["id"]
        yield from references(list(value.values()))


def edges(unit):
    ring = unit["geometry"]["coordinates"][0]
    return pairwise(ring)


def area(unit):
    return sum(a[0] * b[1] - b[0] * a[1] for a, b in edges(unit)) / 2


def covers(unit, point):
    x, y = point
    crossings = sum(
        x < a[0] + (y - a[1]) * (b[0] - a[0]) / (b[1] - a[1])
        for a, b in edges(unit)
        if (a[1] > y) != (b[1] > y)
    )
    return crossings % 2 == 1


@pytest.mark.parametrize("count", [4, 5, 39, 40, 41, 1234])
def test_exactly_so_many_units_stand_in_four_levels(count):
    levels = {}
    for unit in export("--units", count)["organisationUnits"]:
        levels[unit["id"]] = levels[unit["parent"]["id"]] + 1 if "parent" in unit else 1
    assert len(levels) == count
    assert set(levels.values()) == {1, 2, 3, 4}


@pytest.mark.parametrize("count", [0, 1, 47, 500])
def test_ids_and_codes_are_unique_and_every_reference_leads_somewhere(count):
    country = export("--data-elements", count)
    del country["system"]
    ids = [each["id"] for objects in country.values() for each in objects]
    assert len(ids) == len(set(ids))
    assert all(re.fullmatch(r"[A-Za-z][A-Za-z0-9]{10}", each) for each in ids)
    for objects in country.values():
        codes = [each["code"] for each in objects if "code" in each]
        assert len(codes) == len(set(codes))
    assert set(references(country)) - set(ids) == {"bjDvmb4bfuf"}
    assert Counter(each["domainType"] for each in country["dataElements"])["AGGREGATE"] == count


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_areas_tile_their_parent_and_facilities_lie_in_their_district_only(seed):
    units = export("--seed", seed)["organisationUnits"]
    shapes = {"Polygon": [], "Point": []}
    for unit in units:
        if "geometry" in unit:
            shapes[unit["geometry"]["type"]].append(unit)
    districts = []
    for parent in shapes["Polygon"]:
        parts = [unit for unit in shapes["Polygon"] if unit.get("parent") == {"id": parent["id"]}]
        assert area(parent) > 0, "GeoJSON wants an outer ring anticlockwise"
        if parts:
            assert sum(map(area, parts)) == pytest.approx(area(parent), rel=1e-4)
        else:
            districts.append(parent)
    for facility in shapes["Point"][::5]:
        point = facility["geometry"]["coordinates"]
        assert [{"id": d["id"]} for d in districts if covers(d, point)] == [facility["parent"]]


def test_the_seed_decides_the_bytes(tmp_path):
    for name, seed in (("a", 7), ("b", 7), ("c", 8)):
        run("--seed", seed, "-o", tmp_path / f"{name}.json.gz")
    a, b, c = ((tmp_path / f"{name}.json.gz").read_bytes() for name in "abc")
    assert a == b != c
    assert gzip.decompress(a) == run("--seed", 7).stdout_bytes


def test_no_user_has_a_password():
    assert not [user for user in export()["users"] if "password" in user]


def test_memory_does_not_grow_with_the_size(tmp_path):
    def peak(size):
        tracemalloc.start()
        run("--units", size, "--data-elements", size, "-o", tmp_path / "export.json")
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(4000) < peak(400) + 100_000


def test_too_few_units_are_refused():
    result = run("--units", 3)
    assert result.exit_code == 2
    assert "--units" in result.stderr


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    target = tmp_path / "missing" / "export.json"
    result = run("-o", target)
    assert result.exit_code == 1
    assert result.stderr == f"Error: Cannot write {target}: No such file or directory\n"
