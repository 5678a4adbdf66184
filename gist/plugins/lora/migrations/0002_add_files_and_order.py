"""Add files and order."""

from gist import run_ddl

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run_ddl(__file__)
