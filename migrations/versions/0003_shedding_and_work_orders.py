"""More fields of a rack, and work orders. Every stored rack gets the defaults, with which it behaves as it did.

A hall's document and its policy's memory are read as they are.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("demands", sa.Column("min_cords", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("demands", sa.Column("further_fields", sa.JSON(), nullable=True))
    op.add_column("circuit_loads", sa.Column("firm_w", sa.BigInteger(), nullable=False, server_default="0"))
    op.execute("UPDATE circuit_loads SET firm_w = power_w")
    op.add_column("position_loads", sa.Column("adjacent", sa.Boolean(), nullable=True))
    op.execute("UPDATE position_loads SET adjacent = false WHERE power_w IS NOT NULL")

    op.add_column("datacenters", sa.Column("orders_version", sa.BigInteger(), nullable=False, server_default="0"))
    op.create_table(
        "work_orders",
        sa.Column("datacenter", sa.Text(), sa.ForeignKey("datacenters.name", ondelete="CASCADE"), primary_key=True),
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("opened_version", sa.BigInteger(), nullable=False),
        sa.Column("opened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
    )
    op.create_index("work_orders_by_status", "work_orders", ["status", "datacenter", "opened_version"])
