import json
import urllib.error
import urllib.request

import pytest
import sqlalchemy as sa

from gist import GistError, testing

SHOP = """
CREATE TABLE users (
    user_no integer PRIMARY KEY, name text NOT NULL, email text UNIQUE, password text,
    manager_id integer REFERENCES users);
CREATE TABLE passports (id integer PRIMARY KEY REFERENCES users, issued date);
CREATE TABLE products (sku varchar(9) PRIMARY KEY, id integer, price numeric(8, 2), sold boolean);
CREATE TABLE orders (
    id integer PRIMARY KEY, placed timestamp, buyer_id integer REFERENCES users,
    seller_id integer REFERENCES users, notify text REFERENCES users (email));
CREATE TABLE lines (
    order_id integer REFERENCES orders, sku varchar(9) REFERENCES products, amount integer,
    PRIMARY KEY (order_id, sku));
CREATE TABLE returns (
    id integer PRIMARY KEY, order_id integer, sku varchar(9),
    FOREIGN KEY (order_id, sku) REFERENCES lines);
CREATE TABLE wishes (
    id integer PRIMARY KEY, user_no integer REFERENCES users, sku varchar(9) REFERENCES products);
CREATE TABLE follows (
    fan integer REFERENCES users, idol integer REFERENCES users, PRIMARY KEY (fan, idol));
CREATE TABLE log (line text, level integer);
CREATE TABLE pager (id integer PRIMARY KEY);
CREATE TABLE "Odd ""table"" 100%" (
    "select" integer PRIMARY KEY, "first name" text, "price (€)" real, "a.b" text, "50%?" text,
    "%(x)s" text);
CREATE VIEW spending AS SELECT buyer_id, count(*) AS orders FROM orders GROUP BY buyer_id;

INSERT INTO users VALUES (1, 'Ann', 'ann@example.org', 'hunter2', NULL),
    (2, 'bob', NULL, 'hunter3', 1), (3, 'Éva', 'eva@example.org', NULL, 1);
INSERT INTO passports VALUES (2, '2020-02-03');
INSERT INTO products VALUES
    ('tea', 7, 3.50, true), ('jam', 7, 12.25, false), ('oil', 8, NULL, NULL);
INSERT INTO orders VALUES (1, '2024-05-06 07:08:09', 2, 1, 'eva@example.org'),
    (2, '2024-05-06T07:08:09', 2, 3, NULL), (3, NULL, 3, NULL, NULL);
INSERT INTO lines VALUES (2, 'tea', 1), (1, 'tea', 2), (1, 'jam', 5);
INSERT INTO returns VALUES (1, 1, 'jam');
INSERT INTO wishes VALUES (1, 1, 'tea'), (2, 1, 'tea'), (3, 1, 'jam'), (4, 2, 'tea');
INSERT INTO follows VALUES (2, 1), (3, 1);
INSERT INTO log VALUES ('b', 1), (NULL, 2), ('a', NULL), ('b', 1), ('b', 1), ('B', 1);
INSERT INTO pager VALUES (1);
INSERT INTO "Odd ""table"" 100%" VALUES (1, 'Ann', 1.5, 'x', 'y', 'z');
"""
ODD = "Odd%20%22table%22%20100%25"


@pytest.fixture(scope="module")
def url(create, backend):
    return create(backend, SHOP)


@pytest.fixture(scope="module")
def shop(reflect, url):
    return reflect(url)


@pytest.mark.parametrize("name", ["products", "lines", "log", "spending", 'Odd "table" 100%'])
def test_each_shape_of_table_keeps_the_contract(shop, name):
    testing.check_type(shop, name)


def test_columns_keep_their_names_and_the_primary_key_is_also_id(shop):
    assert shop.gist("users/2", fields="id,user_no,name") == {"id": 2, "user_no": 2, "name": "bob"}
    assert shop.gist("products/tea", auto="S", references=False) == {
        "id": "tea",
        "sku": "tea",
        "id_": 7,
        "price": 3.5,
        "sold": True,
    }


def test_a_foreign_key_is_a_reference_also_without_its_suffix(shop):
    assert shop.gist("orders/1", fields="buyer_id,buyer_id[name]~rename(b),seller[name]") == {
        "buyer_id": 2,
        "b": {"name": "bob"},
        "seller": {"name": "Ann"},
        "apiEndpoints": {"buyer_id": "/users/2/gist"},
    }
    assert shop.items("orders", fields="id", filter="buyer.manager.name:eq:Ann") == [1, 2, 3]
    assert shop.items("orders", fields="id", filter="buyer_id:eq:3") == [3]


def test_a_foreign_key_to_another_column_than_the_id_keeps_its_value(shop):
    assert shop.gist("orders/1", fields="notify,users[name]") == {
        "notify": "eva@example.org",
        "users": {"name": "Éva"},
    }


def test_inverse_collections_are_named_after_the_table_or_also_the_column(shop):
    fields = "users,orders_by_buyer_id,orders_by_seller_id,passports"
    assert shop.items("users", fields=fields, auto="L", references=False) == [
        {"users": [2, 3], "orders_by_seller_id": [1]},
        {"orders_by_buyer_id": [1, 2], "passports": 2},
        {"orders_by_buyer_id": [3], "orders_by_seller_id": [2]},
    ]
    assert shop.items("orders/1/lines", fields="amount") == [5, 2]


def test_a_link_table_is_many_to_many_and_a_repeated_link_counts_once(shop):
    assert shop.gist("users/1", fields="products,follows_by_idol", references=False) == {
        "products": ["jam", "tea"],
        "follows_by_idol": [2, 3],
    }
    assert shop.items("products/tea/users", fields="name") == ["Ann", "bob"]
    assert shop.items("products/jam/users", fields="id", inverse=True) == [2, 3]


def test_a_table_without_a_key_is_listed_in_the_order_of_its_values(shop):
    assert shop.items("log", fields="line") == ["B", "a", "b", "b", "b", None]
    shop.gist("log/1", 404)


def test_a_computed_column_of_a_view_is_a_number(shop):
    assert shop.items("spending", filter="orders:gt:1") == [{"buyer_id": 2, "orders": 2}]


def test_instants_are_equal_however_they_were_spelt(shop):
    assert shop.items("orders", fields="id", filter="placed:eq:2024-05-06T07:08:09") == [1, 2]


def test_odd_names_are_kept_and_can_be_spelt(shop):
    assert shop.gist(f"{ODD}/1") == {
        "id": 1,
        "select": 1,
        "first name": "Ann",
        "price (€)": 1.5,
        "a.b": "x",
        "50%?": "y",
        "%(x)s": "z",
    }
    assert shop.items(ODD, fields="first name", filter="price _€_:gt:1", order="a_b") == ["Ann"]


def test_start_up_says_what_was_mapped_and_skipped(reflect, url, capsys):
    reflect(url, exclude="log")
    said = capsys.readouterr().err.splitlines()
    assert "Mapped returns to /api/returns/gist: id from id; references lines" in said
    assert any(
        line.startswith("Mapped lines to /api/lines/gist: id from order_id, sku;") for line in said
    )
    assert "Skipped log: it is excluded" in said
    assert "Note: the name pager is taken, so that table is served as pager_" in said


def test_what_is_excluded_can_not_be_reached_in_any_way(reflect, url):
    shop = reflect(url, exclude='*.PASSWORD, wish* orders.id\nOdd "table" 100%')
    for path in ("wishes", ODD, "orders/1"):
        shop.gist(path, 404)
    for query in ({"fields": "password"}, {"filter": "password:null"}, {"fields": "products"}):
        shop.gist("users", 400, **query)
    shop.gist("orders", 400, order="buyer.password")
    assert "hunter" not in shop.get("/api/users/gist.csv?auto=XL&fields=:persisted").text
    assert shop.items("lines", fields="order_id") == [1, 1, 2]


def test_a_misspelt_exclusion_stops_start_up(reflect, url):
    with pytest.raises(GistError, match=r"`users\.pasword` to exclude. Did you mean `users\.passw"):
        reflect(url, exclude="users.pasword")


def test_the_database_can_not_be_written_through_the_type(shop):
    with (
        pytest.raises((GistError, sa.exc.DBAPIError)),
        shop.service.types["log"].database.read() as connection,
    ):
        connection.exec_driver_sql("DELETE FROM log")
    assert len(shop.items("log")) == 6


def test_gists_own_database_is_refused_before_anything_is_created_in_it(reflect, url):
    with pytest.raises(GistError, match="also the one for Gist's own tables"):
        testing.make_app(database=url, settings={"gist.reflect.url": url})
    assert len(reflect(url).service.types) == 12


@pytest.fixture(scope="module")
def beside_dhis2(url, make_app):
    return make_app({"gist.reflect.url": url, "gist.disabled": "lora history search"})


def test_a_table_gives_way_to_a_type_of_the_same_name(beside_dhis2):
    assert beside_dhis2.items("users", "fields=username") == ["admin"]
    links = beside_dhis2.gist("orders/1", "fields=buyer")["apiEndpoints"]
    assert links == {"buyer": "/users_/2/gist"}


def test_sign_in_is_required(beside_dhis2):
    beside_dhis2.as_user(None).get("/api/products/gist", status=401)
    assert beside_dhis2.items("products", "fields=sku") == ["jam", "oil", "tea"]


def fetch(url):
    try:
        with urllib.request.urlopen(url) as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        return error.code


def test_a_public_server_asks_for_none(serve, url):
    server = serve("--reflect", url, "--public", "--exclude", "users.email", "--schema", "*")
    assert fetch(f"{server.url}/api/users/1/email/gist") == 400
    assert fetch(f"{server.url}/api/users/1/name/gist") == "Ann"
    assert fetch(f"{server.url}/api/users/1/password/gist") == 400
    assert "Mapped users to /api/users/gist: id from user_no" in server.log.read_text()
