import subprocess

import pytest
import sqlalchemy as sa

import gist
from tests.support import GIST, Client


def schema(engine):
    """Everything that the database itself says about its tables."""
    if engine.name == "sqlite":
        queries = [
            'SELECT m.name, c.name, c.type, c."notnull", c.dflt_value, c.pk '
            "FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table'",
            'SELECT m.name, k."table", k."from", k."to", k.on_delete '
            "FROM sqlite_master m, pragma_foreign_key_list(m.name) k",
            "SELECT tbl_name, name, sql FROM sqlite_master WHERE type = 'index'",
        ]
    else:
        queries = [
            "SELECT table_name, column_name, data_type, is_nullable, column_default, "
            "collation_name FROM information_schema.columns WHERE table_schema = 'public'",
            "SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint "
            "WHERE connamespace = 'public'::regnamespace",
            "SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'",
        ]
    with engine.connect() as connection:
        rows = {tuple(row) for query in queries for row in connection.exec_driver_sql(query)}
    return {row for row in rows if not row[0].startswith("gist_version_")}


def test_the_migrations_produce_the_models_schema(make_app, new_database):
    service = make_app().service
    modelled = gist.Database(new_database(), service.settings.limits)
    for tables in service.tables.values():
        tables.metadata.create_all(modelled.engine)
        for table in tables.automatic.values() if tables.automatic else ():
            table.create(modelled.engine)
    assert schema(service.database.engine) == schema(modelled.engine)
    assert len(schema(modelled.engine)) > 1000
    modelled.close()


def test_a_start_finds_what_history_lacks(make_app, new_database):
    url = new_database(True)
    service = make_app(database=url).service
    automatic, whole = service.tables["history"].automatic, schema(service.database.engine)
    assert set(automatic.parts()) == {
        (table.name, kind, part.name)
        for table in automatic.values()
        for kind, parts in (("column", table.c), ("index", table.indexes))
        for part in parts
    }
    with service.database.transaction() as connection:
        connection.exec_driver_sql("DROP INDEX ix_history_organisation_unit_by_parent")
    assert schema(make_app(database=url).service.database.engine) == whole


def test_processes_that_start_together_migrate_once(make_app, new_database):
    url = new_database()
    command = [GIST, "migrate", "--database", url]
    processes = [subprocess.Popen(command, stderr=subprocess.PIPE) for _ in range(3)]
    assert [(process.communicate()[1], process.wait()) for process in processes] == [(b"", 0)] * 3
    assert make_app(database=url).items("users", "fields=username") == ["admin"]


def test_a_database_from_a_newer_release_is_refused_untouched(make_app, new_database):
    url = new_database()
    database = make_app({"gist.disabled": "lora"}, database=url).service.database
    with database.transaction() as connection:
        connection.execute(sa.text("UPDATE gist_version_dhis2 SET version_num = '9999'"))
    before = schema(database.engine)
    with pytest.raises(gist.GistError, match=r"newer release.*9999"):
        Client.start(url)
    assert schema(database.engine) == before
