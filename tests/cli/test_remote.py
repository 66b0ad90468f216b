import json
import re
import subprocess
import sys
import uuid

import httpx
import pytest

from tests.cli.printed import rows
from tests.client.proxy import proxy_for, refuse
from tests.support.halls import TREE, HallOverHttp, expect
from tests.support.processes import EXAMPLES, twinfeed

MARKUP = "[bold]x[/oops] :smile: " + "long" * 25


def test_putting_the_example_hall_and_importing_its_racks(run, http):
    hall = HallOverHttp(http, f"hall-{uuid.uuid4().hex[:8]}")
    assert "has 28 devices" in run("put", hall.name, EXAMPLES / "hall.json").stdout
    assert "room for 120 racks" in run("import", hall.name, EXAMPLES / "racks.csv", "--dry-run").stdout
    assert hall.demands() == []
    table = rows(run("import", hall.name, EXAMPLES / "racks.csv").stdout)
    assert all([rack["id"], str(rack["power_kw"]), *rack["devices"]] in table for rack in hall.demands())
    assert hall.state()["demand_count"] == 120
    assert [hall.name, "120"] in [row[:2] for row in rows(run("show").stdout)]


def test_placing_and_releasing(run, hall):
    assert "would go on" in run("place", hall.name, 17.2, "--dry-run").stdout
    arguments = ("place", hall.name, 17.2, "--id", MARKUP, "--devices", "d2", "d3", "--label", "a=b=c", "--no-movable")
    assert run(*arguments).stdout == f"Plug {MARKUP} (17.2 kW) into d2 and d3.\n"
    again = json.loads(run(*arguments, "--json").stdout)
    assert hall.demands() == [again]
    assert (again["labels"], again["movable"]) == ({"a": "b=c"}, False)
    run("release", hall.name, MARKUP)
    assert hall.demands() == []


def test_showing_a_tree_and_a_failure(run, new_hall):
    hall = new_hall(**TREE | {"devices": [*TREE["devices"], {"id": MARKUP, "parent": "ups-a", "closed": True}]})
    expect(201, hall.place(30, devices=["a1", "b2"]))
    shown = run("show", hall.name).stdout
    assert [row[0] for row in rows(shown)[1:8]] == ["ups-a", "a1", "a2", "[bold]x[/oops]", "ups-b", "b1", "b2"]
    assert f"\n  {MARKUP} " in shown
    assert ["a1", "15.0", "50.0", "30.0", "100.0", "ups-b"] in rows(shown)
    assert json.loads(run("show", hall.name, "--json").stdout) == hall.state()

    failure = run("failure", hall.name, "ups-b").stdout
    assert ["a1", "30.0", "100.0", "70.0"] in rows(failure)
    assert ["b2", "0.0", "100.0", "100.0", "down"] in rows(failure)
    assert "Left on one feed: 1 rack." in failure


def test_recording_an_overloaded_hall_and_exporting_it(run, hall, tmp_path):
    sheet = tmp_path / "racks.csv"
    sheet.write_bytes("id;power_kw;device_a;device_b\nСтойка;160,500;d1;d2\n".encode("cp1251"))
    arguments = ("import", hall.name, sheet, "--encoding", "cp1251", "--decimal", "comma")
    assert "demand_too_large" in run(*arguments, status=1).stderr
    assert "d1 is 10.5 kW over its failover limit if d2 fails" in run(*arguments, "--allow-overload").stderr
    assert ["d1", "160.5", "150.0", "-10.5", "OVER"] in rows(run("failure", hall.name, "d2").stdout)

    run("export", hall.name, "-o", tmp_path / "out.csv")
    assert '"Стойка",160.5,"d1","d2"' in run("export", hall.name).stdout == (tmp_path / "out.csv").read_text("utf-8")


def test_a_rack_that_is_recorded_or_edited_over_a_limit_is_warned_of(run, hall):
    place = ("place", hall.name, 160, "--id", "big", "--devices", "d1", "d2", "--allow-overload")
    assert run(*place, "--dry-run").stderr == ""
    assert "d1 is 10 kW over its failover limit if d2 fails" in run(*place).stderr
    edit = ("edit", hall.name, "big", "--allow-overload", "--power-kw")
    assert "d1 is 20 kW over its failover limit if d2 fails" in run(*edit, 170).stderr
    assert run(*edit, 100).stderr == ""


def test_a_work_order_says_that_the_order_of_standby_cords_matters(run, hall):
    expect(201, hall.place(5, "spare", devices=["d2", "d1"], sharing="standby"))
    order = run("make-room", hall.name, "--empty", "d1").stdout
    assert re.search(r"Move spare from d2 and d1.* to d\d and d\d, in that order", order)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "nowhere"], "There is no datacenter 'nowhere'. (datacenter_not_found)"),
        (["put", "hall", "missing.json"], "Cannot read missing.json"),
        (["place", "hall", "5", "--label", "team"], "NAME=VALUE"),
        (["show", "--url", "no scheme"], "URL must look like"),
    ],
)
def test_a_mistake_is_one_line_and_a_failing_exit(run, arguments, message):
    result = run(*arguments, status=1)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_the_key_is_sent_and_asked_for(server):
    with proxy_for(server) as proxy:
        proxy.faults.append(refuse(401, "unauthorized"))
        result = twinfeed("show", url=proxy.url, api_key="secret")
    assert proxy.requests[0]["Authorization"] == "Bearer secret"
    assert result.returncode == 1
    assert "TWINFEED_API_KEY" in result.stderr


def test_no_answer_has_an_exit_status_of_its_own(server):
    with proxy_for(server) as proxy:
        proxy.faults.append(lambda forward: httpx.Response(404, text="<h1>Not here</h1>"))
        result = twinfeed("show", "--url", proxy.url)
    assert result.returncode == 3
    assert "TWINFEED_URL" in result.stderr


def test_help_loads_no_solver_or_server():
    script = "import sys; from app.cli.main import cli; cli(['--help'], standalone_mode=False); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"release", "app.cli.remote"} <= set(words)
    assert not {"ortools", "numba", "fastapi", "sqlalchemy", "httpx"} & set(words)


def test_a_floor_from_the_commands(run, http):
    hall = HallOverHttp(http, f"hall-{uuid.uuid4().hex[:8]}")
    run("put", hall.name, EXAMPLES / "floor.json")
    placed = run("place", hall.name, 90, "--id", "gpu", "--need", "liquid_kw=80", "--position", "r6b-3").stdout
    assert placed == "Stand gpu (90 kW) in position r6b-3 of row r6, and plug it into pdu-a3 and pdu-d3.\n"
    pod = rows(run("place", hall.name, 10, "--id", "pod", "--count", 3, "--group", "pod", "--row", "r2").stdout)
    assert [(row[0], row[4]) for row in pod[1:4]] == [("pod-1", "r2"), ("pod-2", "r2"), ("pod-3", "r2")]
    assert "into pdu-b1." in run("place", hall.name, 1, "--id", "switch", "--device", "pdu-b1").stdout
    assert "in that order" in run("place", hall.name, 1, "--sharing", "standby").stdout

    shown = run("show", hall.name).stdout
    assert ["cdu-1", "liquid_kw", "80.0", "600.0"] in rows(shown)
    assert "One failure would lose: switch." in shown
    assert "Cut off: switch." in run("failure", hall.name, "ups-b").stdout
    room = run("headroom", hall.name, 50, "--need", "liquid_kw=250").stdout
    assert room.startswith("Room for 2 racks of 50 kW. No more can.\nWhat runs out first: liquid_kw.")
    assert "RESOURCE=AMOUNT" in run("place", hall.name, 1, "--need", "liquid", status=1).stderr
    assert "needs.liquid_kw" in run("place", hall.name, 1, "--need", "liquid_kw=lots", status=1).stderr


def test_an_edited_copy_is_put_only_while_nobody_else_has_changed_the_hall(run, hall, tmp_path):
    run("get", hall.name, "--output", copy := tmp_path / "hall.json")
    for capacity_kw in (110, 120):
        copy.write_text(json.dumps(json.loads(copy.read_text()) | {"capacity_kw": capacity_kw}))
        run("put", hall.name, copy)
    run("device", hall.name, "d1", "--close")
    assert "has changed since" in run("put", hall.name, copy, status=1).stderr
    assert "has changed since" in run("device", hall.name, "d1", "--open", "--if-match", "old", status=1).stderr
    assert [(device["closed"], device["capacity_kw"]) for device in hall.state()["devices"][:2]] == [
        (True, 120),
        (False, 120),
    ]


def test_taking_a_device_out_and_repairing_a_derated_zone(run, http):
    hall = HallOverHttp(http, f"hall-{uuid.uuid4().hex[:8]}")
    run("put", hall.name, EXAMPLES / "floor.json")
    run("import", hall.name, EXAMPLES / "floor-racks.csv")
    assert "Stand moved (5 kW)" in run("edit", hall.name, "network-1", "--power-kw", 5, "--rename", "moved").stdout
    for held in hall.demands():
        if "pdu-a1" in held["devices"]:
            expect(204, hall.release(held["id"]))
    expect(201, hall.place(5, "lone", devices=["pdu-a1", "pdu-b1"]))
    assert "Cut off: lone" in run("failure", hall.name, "pdu-b1", "--also", "pdu-a1").stdout
    assert "1 rack, 5.0 kW in all" in run("racks", hall.name, "--device", "pdu-a1").stdout
    assert "1. Move lone from pdu-a1 and pdu-b1" in run("make-room", hall.name, "--empty", "pdu-a1", "--apply").stdout
    assert "no such racks" in run("racks", hall.name, "--device", "pdu-a1").stdout
    run("segment", hall.name, "r1a", "--close")
    assert "cdu-1 is 1 over" in run("zone", hall.name, "cdu-1", "--limit", "liquid_kw=299", "--allow-overload").stderr
    assert "No plan exists" in run("make-room", hall.name, "--repair", "--max-moves", 2, status=1).stdout
