"""Index the large types."""

from gist import run_ddl

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    run_ddl(__file__)
