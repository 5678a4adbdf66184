import pytest


def test_a_good_request_shows_its_plan_and_to_some_its_sql(ana, bo):
    query = "describe&fields=id,name~rename(n),children&filter=name:eq:x&total"
    answer = bo.gist("organisationUnits", query)
    assert answer["status"] == "ok"
    assert answer["planned"]["summary"] == ["id", "n", "children", "apiEndpoints"]
    assert "x" in answer["hql"]["parameters"].values()
    assert answer["hql"]["count"].startswith("SELECT count(*)")
    assert "hql" not in ana.gist("organisationUnits", query)


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("fields=nope", "planning-failed"),
        ("fields=:nope", "planning-failed"),
        ("filter=nope:null", "planning-failed"),
        ("fields=userCredentials::pluck(nope)", "planning-failed"),
        ("filter=surname:null:x", "validation-failed"),
        ("filter=surname:canAccess", "validation-failed"),
        ("order=nope", "validation-failed"),
        ("fields=email", "validation-failed"),
        ("filter=surname:canRead", "validation-failed"),
    ],
)
def test_a_refusal_is_described(ana, query, status):
    answer = ana.gist("users", f"describe=true&{query}")
    assert (answer["status"], "planned" in answer) == (status, status == "validation-failed")
    assert query.partition("=")[2] in answer["error"]["message"]
