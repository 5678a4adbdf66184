from tests.world import ASH, NORTH, ROOT


def test_offline_lists_everything_without_a_pager(ana):
    assert ana.gist("organisationUnits", "orgUnitsOffline&pageSize=1&filter=name:like:r") == {
        "organisationUnits": [
            {"path": f"/{ROOT}/{NORTH}", "displayName": "Nord", "children": True},
            {"path": f"/{ROOT}/ouSouth0000", "displayName": "Söder", "children": False},
        ]
    }


def test_tree_adds_the_ancestors_and_counts_the_matches(admin):
    assert admin.gist("organisationUnits", "orgUnitsTree&filter=code:eq:A_1&total") == {
        "pager": {"page": 1, "pageSize": 50, "total": 1, "pageCount": 1},
        "organisationUnits": [
            {"match": False, "path": f"/{ROOT}"},
            {"match": False, "path": f"/{ROOT}/{NORTH}"},
            {"match": True, "path": f"/{ROOT}/{NORTH}/{ASH}"},
        ],
    }


def test_other_types_ignore_the_switches(admin):
    assert "pager" in admin.gist("users", "orgUnitsOffline=whatever")


def test_tree_adds_the_path_only_if_it_is_not_there(admin):
    def names(fields):
        return list(admin.items("organisationUnits", f"orgUnitsTree&auto=XS&fields={fields}")[0])

    assert names("*,level")[-1] == "level"
    assert names("path,!path,name") == ["match", "name", "path"]
    assert set(names("!name")) == {"match", "id", "code", "shortName", "path"}
