"""Programs written against any release keep working, and data stored by any release opens whole."""

import json
import shutil

import pytest

from tests.conftest import long_on_postgresql
from tests.releases.record import FOLDER, KEY, contents, interface
from tests.support.databases import restore
from tests.support.halls import HallOverHttp, expect
from tests.support.plans import wait_for_job
from tests.support.processes import Server, twinfeed

pytestmark = pytest.mark.parametrize(
    "release", sorted(path.parent for path in FOLDER.glob("*/interface.txt")), ids=lambda folder: folder.name
)


def holds(now, then):
    """Equal, but for fields that have been added since."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_every_released_name_is_still_there(shared_server, release):
    present = set(interface(shared_server("sqlite").http.get("/openapi.json").json()))
    assert set((release / "interface.txt").read_text().splitlines()) <= present


@long_on_postgresql
def test_a_released_database_opens_whole_and_goes_on(tmp_path, database_kind, database_url, release):
    restore(database_url, shutil.copy(release / f"{database_kind}.backup", tmp_path))
    recorded = json.loads((release / f"{database_kind}.json").read_text())
    with Server(tmp_path, database_url) as server:
        for name, held in recorded["halls"].items():
            hall = HallOverHttp(server.http, name)
            assert holds(contents(hall), held), name
            assert holds(expect(200, hall.place(5, headers=KEY)), held["demands"][0])
            expect(201, hall.place(1))
            for order in (order for order in held.get("work-orders", []) if order["status"] == "open"):
                for step in order["steps"]:
                    expect(200, hall.http.post(f"{hall.path}/work-orders/{order['id']}/steps/{step['number']}/done"))
        wait_for_job(server.http, f"/plan/jobs/{recorded['job']}", status="succeeded")
    assert twinfeed("check", database_url=database_url).returncode == 0
