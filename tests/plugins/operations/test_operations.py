import re

from tests.support import PASSWORD


def test_health_and_logs(serve):
    server = serve(settings={"gist.operations.slow_seconds": 0})
    assert server.call("GET", "/health", user=None).json == {"status": "ok", "database": "ok"}
    assert server.call("GET", "/health/live", user=None).json == {"status": "ok"}
    answer = server.call("GET", "/api/users/gist?filter=surname:eq:Confidential")
    given = server.call("GET", "/api/users/a%0Ab%20c/gist", headers={"X-Request-ID": "trace-7"})
    server.call("GET", "/api/users/gist", user="mistyped-secret")
    assert given.headers["X-Request-ID"] == "trace-7"
    server.stop()

    log = server.log.read_text()
    id_ = answer.headers["X-Request-ID"]
    assert re.search(rf"{id_} 127.0.0.1 admin GET /api/users/gist 200 [\d.]+ms\n", log)
    assert "trace-7 127.0.0.1 admin GET /api/users/a%0Ab%20c/gist 404" in log
    assert re.search(r"\[gist.slow\] \d+ ms: SELECT .*dhis2_user", log)
    assert not re.search(f"Confidential|mistyped-secret|{PASSWORD}", log)
