"""Alembic's entry point. The service passes its own connection; the `alembic` command uses TWINFEED_DATABASE_URL."""

from alembic import context

from app.settings import Settings
from app.store.database import Database, Transaction
from app.store.tables import metadata


def run(transaction: Transaction) -> None:
    context.configure(
        connection=transaction,
        target_metadata=metadata,
        render_as_batch=True,
        # On SQLite the job queue's own tables share the file.
        include_name=lambda name, kind, _: kind != "table" or name in metadata.tables,
    )
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Database(Settings.load().database_url.get_secret_value()).writing() as opened:
        run(opened)
