"""PostGraphile 4 in production mode, with no sign-in or query log, on views of Gist's tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from ..harness import Bench, Call, Client, Database, Side
from ..harness.processes import HOST, free_port, listening, require
from .install import from_npm
from .pages import ELEMENTS, MEMBERSHIPS, UNITS, Ask, Page, Sides, french_name

VERSION = "4.14.1"
_FILTERS = "postgraphile-plugin-connection-filter"
_ENVIRONMENT = {"NODE_ENV": "production", "GRAPHILE_TURBO": "1", "PGOPTIONS": "-c jit=off"}

# The comments tell PostGraphile the keys, from which it makes the relations and their SQL.
_VIEWS = f"""
CREATE SCHEMA peer;

CREATE VIEW peer.units AS
    SELECT pk, uid AS id, {french_name("dhis2_organisation_unit")} AS name, code, parent_pk,
        level::integer, level AS filtered, name AS stored_name
    {UNITS.source};
COMMENT ON VIEW peer.units IS '@primaryKey pk
@foreignKey (parent_pk) references peer.units (pk)|@fieldName parent|@foreignFieldName children'
    '|@foreignSimpleFieldName childrenList';

CREATE VIEW peer.combos AS SELECT pk, uid AS id FROM dhis2_category_combo;
COMMENT ON VIEW peer.combos IS '@primaryKey pk';

CREATE VIEW peer.elements AS
    SELECT pk, uid AS id, {french_name("dhis2_data_element")} AS name, code, value_type,
        category_combo_pk, domain_type AS filtered, name AS stored_name
    {ELEMENTS.source};
COMMENT ON VIEW peer.elements IS '@primaryKey pk
@foreignKey (category_combo_pk) references peer.combos (pk)|@fieldName categoryCombo';

CREATE VIEW peer.memberships AS SELECT link.holder, link.member {MEMBERSHIPS};
COMMENT ON VIEW peer.memberships IS
    '@foreignKey (member) references peer.elements (pk)|@foreignFieldName dataElementGroups'
    '|@foreignSimpleFieldName dataElementGroupsList';
"""
_ARGUMENTS = """
    condition: {filtered: $value}, filter: {storedName: {greaterThanOrEqualTo: $start}},
    orderBy: STORED_NAME_ASC, first: $size
"""
_QUERIES = {
    UNITS: f"""query ($value: BigInt, $start: String, $size: Int) {{
        page: allUnitsList({_ARGUMENTS}) {{
            id name code level parent {{ id }} children {{ totalCount }}
        }}
    }}""",
    ELEMENTS: f"""query ($value: String, $start: String, $size: Int) {{
        page: allElementsList({_ARGUMENTS}) {{
            id name code valueType categoryCombo {{ id }} dataElementGroups {{ totalCount }}
        }}
    }}""",
}


@contextmanager
def serve(bench: Bench, database: Database) -> Iterator[Sides]:
    def side(page: Page, asks: Sequence[Ask]) -> Side:
        bodies = [{"query": _QUERIES[page], "variables": asdict(ask)} for ask in asks]
        calls = [Call("/graphql", "POST", body) for body in bodies]
        return Side(client, calls, lambda answer: page.rows(map(_flat, answer["data"]["page"])))

    modules = from_npm(bench, "postgraphile", [f"postgraphile@{VERSION}", f"{_FILTERS}@2.3.0"])
    bench.versions["PostGraphile"] = VERSION
    database.sql(_VIEWS)
    port = free_port()
    command = [
        *(require("node", "Node.js"), modules / "postgraphile" / "cli.js"),
        *("--connection", database.url, "--schema", "peer", "--host", HOST, "--port", port),
        *("--append-plugins", modules / _FILTERS, "--simple-collections", "both"),
        *("--disable-query-log", "--disable-graphiql", "--disable-default-mutations"),
    ]
    with listening(command, port, bench.path("logs", "postgraphile.log"), _ENVIRONMENT) as server:
        client = Client(server)
        yield side


def _flat(node: dict[str, Any]) -> dict[str, Any]:
    """`{"parent": {"id": x}}` as `{"parent": x}`."""
    return {name: next(iter(v.values())) if isinstance(v, dict) else v for name, v in node.items()}
