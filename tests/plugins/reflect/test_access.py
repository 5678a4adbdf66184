"""What is served: which schemas, which grants, and no credentials by accident."""

import uuid

import pytest
import sqlalchemy as sa

from gist import GistError, parse_url
from gist.testing import make_app
from tests.plugins.reflect.support import walk

SCHEMAS = """
CREATE TABLE people (id integer PRIMARY KEY, name text, salary integer);
CREATE TABLE notes (line text, author text);
CREATE SCHEMA sales;
CREATE TABLE sales.people (id integer PRIMARY KEY, name text, salary integer);
CREATE TABLE sales.deals (
    id integer, region text, seller_id integer REFERENCES public.people,
    buyer_id integer REFERENCES sales.people, PRIMARY KEY (id, region)) PARTITION BY LIST (region);
CREATE TABLE sales.deals_north PARTITION OF sales.deals FOR VALUES IN ('N');
CREATE TABLE invoices (
    id integer PRIMARY KEY, deal integer, region text,
    FOREIGN KEY (deal, region) REFERENCES sales.deals);
INSERT INTO people VALUES (1, 'Ann', 5);
INSERT INTO notes VALUES ('same', 'a'), ('same', 'b');
INSERT INTO sales.people VALUES (1, 'Bo', 6);
INSERT INTO sales.deals VALUES (7, 'N', 1, 1);
INSERT INTO invoices VALUES (1, 7, 'N');
"""
ACCOUNTS = """
CREATE TABLE auth_user (
    id integer PRIMARY KEY, password text, "ApiKey" text, user_pass text, otp_secret text,
    "PasswordHash" text, refresh_token text, password_changed date, has_password boolean,
    token_type text, tokens integer, passport text, secretary text, compass text, sort_key text);
CREATE TABLE web_session (session_key text PRIMARY KEY, session_data text, expire_date date);
CREATE TABLE auth_token (key text PRIMARY KEY, created date, passcode integer);
CREATE TABLE calls (id integer PRIMARY KEY, caller text REFERENCES auth_token);
CREATE TABLE talk_sessions (id text PRIMARY KEY, title text);
INSERT INTO auth_user (id, password) VALUES (1, 'hunter2');
INSERT INTO web_session VALUES ('hunter3', 'hunter4', '2030-01-01');
INSERT INTO auth_token VALUES ('hunter5', '2020-01-01', 1234);
INSERT INTO calls VALUES (1, 'hunter5');
"""
SECRETS = {
    "auth_token.passcode",
    *(f"auth_user.{name}" for name in ("password", "ApiKey", "user_pass", "otp_secret")),
    *("auth_user.PasswordHash", "auth_user.refresh_token", "auth_token.key", "calls.caller"),
    *("web_session.session_key", "web_session.session_data"),
}


@pytest.fixture(scope="module")
def schemas(create):
    return create("postgresql", SCHEMAS)


@pytest.fixture(scope="module")
def accounts(create, backend):
    return create(backend, ACCOUNTS)


def test_several_postgresql_schemas_are_served_with_the_relations_between_them(reflect, schemas):
    app = reflect(schemas, schema="*", exclude="sales.people.salary sales.deals_north")
    assert set(app.service.types) == {"people", "notes", "invoices", "sales_people", "sales_deals"}
    fields = "sales_deals.seller.name~rename(seller),sales_deals.buyer.name~rename(buyer)"
    assert app.gist("invoices/1", fields=fields) == {"seller": "Ann", "buyer": "Bo"}
    assert app.items("people/1/sales_deals", fields="id_") == ["7_N"]
    assert app.gist("people/1", fields="salary") == 5
    app.gist("sales_people/1", 400, fields="salary")


def test_the_first_postgresql_schema_keeps_its_names_and_exclusions_apply_in_all(reflect, schemas):
    app = reflect(schemas, schema="sales, public", exclude="people.salary")
    assert app.gist("deals/7_N", fields="seller_id")["apiEndpoints"] == {
        "seller_id": "/public_people/1/gist"
    }
    for name in ("people", "public_people"):
        app.gist(name, 400, fields="salary")


def test_a_postgresql_key_to_a_schema_that_is_not_served_stays_a_column(reflect, schemas):
    assert reflect(schemas, schema="sales").gist("deals/7_N", fields="seller_id") == 1


def test_postgresql_grants_on_columns_are_served(reflect, schemas, capsys):
    role, url = f"reader_{uuid.uuid4().hex}", parse_url(schemas)
    engine = sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(
            f"CREATE ROLE {role} LOGIN PASSWORD '{role}';"
            f"GRANT SELECT (id, name) ON people TO {role};"
            f"GRANT SELECT (line) ON notes TO {role}"
        )
        try:
            limited = url.set(username=role, password=role).render_as_string(False)
            app = reflect(limited, exclude="people.salary invoices.deal")
            assert app.items("people") == [{"id": 1, "name": "Ann"}]
            assert walk(app, "notes", fields="line") == ["same", "same"]
        finally:
            connection.exec_driver_sql(f"DROP OWNED BY {role}; DROP ROLE {role}")
    said = capsys.readouterr().err
    assert "Skipped notes.author: this database user may not read it" in said
    assert "Skipped invoices: it can't be read" in said


def test_start_up_names_credentials_with_the_options_that_hide_them(reflect, accounts, capsys):
    assert reflect(accounts).gist("auth_user/1", fields="password") == "hunter2"
    _, *named = capsys.readouterr().err.splitlines()[-1].split(" --exclude ")
    assert set(named) == SECRETS
    reflect(accounts, exclude=" ".join(named))
    assert "credential" not in capsys.readouterr().err


def public(url, include=""):
    settings = {"gist.reflect.url": url, "gist.reflect.include": include, "gist.public": "true"}
    return make_app(settings=settings | {"gist.disabled": "plugins.* !reflect"})


def test_a_public_server_leaves_credentials_out(accounts, capsys):
    with public(accounts) as app:
        for name in app.service.types:
            assert "hunter" not in app.get(f"/api/{name}/gist?auto=XL&fields=:persisted").text
        app.gist("web_session/hunter3", 404)
        app.gist("auth_user", 400, filter="password:like:h")
    assert "--include auth_user.password serves it" in capsys.readouterr().err


def test_a_public_server_serves_the_credentials_that_are_named(accounts):
    with public(accounts, "auth_user.password") as app:
        assert app.gist("auth_user/1", fields="password") == "hunter2"
        app.gist("auth_user/1", 400, fields="ApiKey")
    with pytest.raises(GistError, match=r"no table\.column `auth_user` to include"):
        public(accounts, "auth_user")
