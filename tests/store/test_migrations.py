import json
import shutil
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.policies.adaptive.policy import REMEMBERED
from app.policies.history import History
from app.services.halls.opening import Halls
from app.services.operations.audit import audit
from app.store.database import Database
from app.store.migrate import upgrade
from app.store.tables import metadata
from tests.releases.record import FOLDER
from tests.support.databases import restore, sql
from tests.support.halls import watts
from tests.support.processes import free_port, twinfeed


def test_the_migrations_build_exactly_the_tables_in_the_code(database_url):
    with closing(Database(database_url)) as database:
        upgrade(database)
        upgrade(database)
        with database.reading() as transaction:
            assert compare_metadata(MigrationContext.configure(transaction), metadata) == []


@pytest.mark.parametrize("command", ["serve", "check"])
def test_a_database_newer_than_the_code_is_refused(database_url, command):
    with closing(Database(database_url)) as database:
        upgrade(database)
    sql(database_url, "UPDATE alembic_version SET version_num = '9999'")
    refusal = twinfeed(command, database_url=database_url)
    assert refusal.returncode == 1
    assert refusal.stderr.startswith("Error: The database is newer than this Twinfeed")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"database_url": "sqlite://"}, "must name a file"),
        ({"database_url": "mysql://user:hunter2@db.example/db"}, "sqlite:/// or postgresql://"),
        ({"database_url": "hunter2"}, "not a URL"),
        ({"database_url": "sqlite:///no/such/folder.db"}, "unable to open"),
        ({"database_url": f"postgresql://user:hunter2@127.0.0.1:{free_port()}/db"}, "Cannot use the database"),
        ({"max_solves": "none"}, "TWINFEED_MAX_SOLVES"),
        ({"api_keys": "hunter2 hunter2"}, "API key"),
        ({"api_keys": "hunter2", "read_only_api_keys": "hunter2"}, "twice"),
    ],
)
def test_a_bad_setting_stops_the_start_with_its_cause_and_no_secret(tmp_path, settings, cause):
    refusal = twinfeed("serve", cwd=tmp_path, **settings)
    assert (refusal.returncode, refusal.stderr[:7]) == (1, "Error: ")
    assert cause in refusal.stderr
    assert "hunter2" not in refusal.stderr


def test_loads_and_the_adaptive_history_are_carried_over_from_the_first_format(tmp_path, database_kind, database_url):
    restore(database_url, shutil.copy(FOLDER / "1.0.0" / f"{database_kind}.backup", tmp_path))
    with closing(Database(database_url)) as database:
        upgrade(database)
        assert [found.differences for found in audit(database) if found.differences] == []
        with Halls(database).reading("adaptive") as (_, live):
            powers_w = History(live.memory, REMEMBERED).powers_w()
    events = json.loads((FOLDER / "1.0.0" / f"{database_kind}.json").read_text())["halls"]["adaptive"]["events"]
    assert powers_w == [watts(event["details"]["power_kw"]) for event in events if event["kind"] == "demand_placed"]
