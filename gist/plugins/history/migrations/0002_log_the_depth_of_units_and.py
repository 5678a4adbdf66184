"""Log the depth of units and which objects were written."""

from gist import run_ddl

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run_ddl(__file__)
