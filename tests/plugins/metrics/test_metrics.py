from tests.world import world


def test_metrics_are_off_by_default(admin):
    admin.get("/metrics", status=404)


def test_metrics_count_requests_for_those_who_may_see_them(make_app):
    client = make_app({"gist.metrics.enabled": "true"})
    client.load(world())
    client.gist("users")
    client.gist("users", "fields=nope", status=400)
    text = client.get("/metrics").text
    assert (
        'gist_request_seconds_count{method="GET",resource="TypeResource",status="200"} 1.0' in text
    )
    assert (
        'gist_request_seconds_count{method="GET",resource="TypeResource",status="400"} 1.0' in text
    )
    assert "gist_statement_seconds_count" in text
    client.as_user("ana").get("/metrics", status=403)
    client.as_user(None).get("/metrics", status=401)
