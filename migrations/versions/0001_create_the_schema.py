"""Create the schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "datacenters",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("spec_version", sa.BigInteger(), nullable=False),
        sa.Column("changed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("demand_count", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "events",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=True),
        sa.Column("demand", sa.Text(), nullable=True),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("datacenter", "version"),
    )
    op.create_table(
        "plan_jobs",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("heartbeats", sa.BigInteger(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("devices_used", sa.Integer(), nullable=True),
        sa.Column("lower_bound", sa.Integer(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("plan_jobs_by_status", "plan_jobs", ["status"])
    op.create_table(
        "write_probe",
        sa.Column("filler", sa.LargeBinary(), nullable=False),
    )
    op.create_table(
        "datacenter_specs",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("spec", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["datacenter"], ["datacenters.name"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("datacenter"),
    )
    op.create_table(
        "demands",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("placed_version", sa.BigInteger(), nullable=False),
        sa.Column("power_w", sa.BigInteger(), nullable=False),
        sa.Column("device_a", sa.Text(), nullable=False),
        sa.Column("device_b", sa.Text(), nullable=False),
        sa.Column("decided_by", sa.Text(), nullable=False),
        sa.Column("labels", sa.JSON(), nullable=False),
        sa.Column("movable", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["datacenter"], ["datacenters.name"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("datacenter", "id"),
    )
    op.create_index(
        "demands_in_order",
        "demands",
        ["datacenter", "placed_version"],
        unique=True,
        sqlite_where=sa.text("placed_version > 0"),
        postgresql_where=sa.text("placed_version > 0"),
    )
    op.create_table(
        "device_loads",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("device", sa.Text(), nullable=False),
        sa.Column("load_half_w", sa.BigInteger(), nullable=False),
        sa.Column("failover_load_half_w", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["datacenter"], ["datacenters.name"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("datacenter", "device"),
    )
    op.create_table(
        "pair_loads",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("device_a", sa.Text(), nullable=False),
        sa.Column("device_b", sa.Text(), nullable=False),
        sa.Column("power_w", sa.BigInteger(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["datacenter"], ["datacenters.name"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("datacenter", "device_a", "device_b"),
    )
    op.create_index("pair_loads_by_version", "pair_loads", ["datacenter", "version"])
    op.create_table(
        "plan_job_documents",
        sa.Column("job", sa.Text(), nullable=False),
        sa.Column("request", sa.Text(), nullable=False),
        sa.Column("result", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["job"], ["plan_jobs.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job"),
    )
    op.create_table(
        "policy_memory",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["datacenter"], ["datacenters.name"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("datacenter", "key"),
    )
    op.create_index("policy_memory_by_version", "policy_memory", ["datacenter", "version"])
    op.create_table(
        "receipts",
        sa.Column("datacenter", sa.Text(), nullable=False),
        sa.Column("idempotency_key", sa.Text(), nullable=False),
        sa.Column("request_digest", sa.Text(), nullable=False),
        sa.Column("answer", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["datacenter"], ["datacenters.name"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("datacenter", "idempotency_key"),
    )
