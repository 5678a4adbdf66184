"""Generated revisions, for tables such as a third party's plugin has."""

import pytest
import sqlalchemy as sa

import gist
from gist.db.migrations import Tables, migrate
from gist.db.revisions import write_revisions
from gist.settings import SettingsReader
from tests.db.test_migrations import schema


def trails(folder, *columns, name=gist.Text):
    metadata = sa.MetaData()
    sa.Table("park", metadata, sa.Column("id", sa.Integer, primary_key=True))
    key = sa.Column("id", sa.Integer, primary_key=True)
    sa.Table("trail", metadata, key, sa.Column("name", name), *columns)
    return Tables("trails", metadata, folder / "migrations")


def write(tables, message="Change"):
    return [path.name for path in write_revisions([tables], {"trails"}, message)]


def grown(folder):
    park = sa.Column("park_id", sa.ForeignKey("park.id", ondelete="CASCADE"), index=True)
    grade = sa.Column("grade", sa.Enum("easy", "hard", name="grade"))
    open_ = sa.Column("open", sa.Boolean, nullable=False, server_default=sa.true())
    return trails(folder, park, grade, open_)


def test_revisions_take_a_database_to_the_models(tmp_path, new_database):
    limits = SettingsReader({}).core().limits
    migrated, modelled = (gist.Database(new_database(), limits) for _ in range(2))

    def ignore(*_):
        pass

    assert "0001_first.py" in write(trails(tmp_path, sa.Index("ix_old", "name")), "First")
    migrate(migrated, [trails(tmp_path)], [], ignore, ignore)
    assert "0002_add_parks.py" in write(grown(tmp_path), 'Add "parks"')
    assert write(grown(tmp_path)) == []
    migrate(migrated, [grown(tmp_path)], [], ignore, ignore)
    grown(tmp_path).metadata.create_all(modelled.engine)
    assert schema(migrated.engine) == schema(modelled.engine)
    migrated.close()
    modelled.close()


def test_what_may_lose_data_is_left_to_be_written_by_hand(tmp_path):
    write(trails(tmp_path, sa.Column("length", sa.Integer)))
    for changed in (
        trails(tmp_path),
        trails(tmp_path, sa.Column("length", sa.Integer), name=sa.Integer),
        trails(tmp_path, sa.Column("length", sa.Integer, unique=True)),
    ):
        with pytest.raises(gist.GistError, match="trail was changed or removed"):
            write(changed)
    with pytest.raises(gist.GistError, match="must allow NULL"):
        write(trails(tmp_path, sa.Column("height", sa.Integer, nullable=False)))
    assert len(list(tmp_path.glob("migrations/*.py"))) == 1


def test_alembic_takes_over_when_a_revision_is_written_by_hand(tmp_path, new_database):
    database = gist.Database(new_database(), SettingsReader({}).core().limits)

    def upgrade():
        return migrate(database, [trails(tmp_path)], [], lambda *_: None, lambda *_: None)

    write(trails(tmp_path), "First")
    assert upgrade() == [("trails", "0001  First.")]
    (tmp_path / "migrations" / "0002_rename.py").write_text(
        '"""Rename."""\nfrom alembic import op\nrevision, down_revision = "0002", "0001"\n'
        'def upgrade():\n    op.rename_table("park", "reserve")\n'
    )
    assert upgrade() == [("trails", "0002  Rename.")]
    assert upgrade() == []
    assert sa.inspect(database.engine).has_table("reserve")
    database.close()
