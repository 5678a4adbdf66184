"""Run with `pytest` once the package is installed. LIBRARY_DATABASE may name an empty database."""

import os
from datetime import date

import pytest
from gist_library.models import Author, Binding, Book

from gist.testing import check_type, make_app


@pytest.fixture(scope="module")
def librarian():
    with make_app(database=os.environ.get("LIBRARY_DATABASE")) as app:
        austen = Author(name="Jane Austen", born=date(1775, 12, 16))
        app.add(
            Book(title="Emma", year=1815, pages=400, author=austen, binding=Binding.HARDBACK),
            Book(title="Persuasion", year=1817, pages=250, author=austen, price_paid=9),
            Book(title="Sanditon", year=1925, pages=80, author=austen, on_display=False),
            Author(name="Mary Shelley"),
        )
        yield app.as_user("librarian", authorities=["LIBRARIAN"])


@pytest.fixture(scope="module")
def reader(librarian):
    return librarian.as_user("reader")


@pytest.mark.parametrize("name", ["authors", "books"])
def test_the_types_keep_the_contract(reader, name):
    check_type(reader, name)


def test_between(reader):
    assert reader.items("books", fields="name", filter="year:between:[1810,1815]") == ["Emma"]


def test_a_reader_neither_sees_nor_counts_what_is_not_on_display(librarian, reader):
    fields = "initial,books::size,books::total(pages)~rename(pages)"
    assert reader.items("authors", fields=fields, references=False) == [
        {"initial": "J", "books": 2, "pages": 650},
        {"initial": "M", "books": 0},
    ]
    assert librarian.items("authors", fields=fields)[0]["pages"] == 730


def test_what_was_paid_is_hidden_from_everyone(librarian):
    librarian.gist("books", 400, fields="price_paid")
    librarian.gist("authors", 400, fields="books::total(price_paid)")


def test_the_openapi_document_has_the_types_and_the_operator(reader):
    document = reader.get("/api/openapi.json").json
    assert "/api/authors/{id}/books/gist" in document["paths"]
    assert "between" in document["components"]["parameters"]["filter"]["x-operators"]
