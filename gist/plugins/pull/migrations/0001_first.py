"""The first schema."""

from gist import run_ddl

revision = "0001"
down_revision = None


def upgrade() -> None:
    run_ddl(__file__)
