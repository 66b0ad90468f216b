"""A column for a rack's own fields that have no column to themselves. Racks that are stored have none of those."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("demands", sa.Column("further_fields", sa.JSON(), nullable=True))
