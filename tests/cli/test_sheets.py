import json
import uuid

import pytest

from tests.support.halls import HallOverHttp, expect
from tests.support.processes import EXAMPLES, twinfeed

TEMPLATES = EXAMPLES / "hall-sheets"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "sheet.csv").write_text(text, "utf-8")
        return path

    return save


def test_the_templates_give_one_hall_as_files_and_as_a_workbook(run, http):
    hall = HallOverHttp(http, f"hall-{uuid.uuid4().hex[:8]}")
    floor = ["--segments", TEMPLATES / "segments.csv", "--zones", TEMPLATES / "zones.csv"]
    files = run("put", hall.name, TEMPLATES / "devices.csv", *floor, "--json")
    book = run("put", f"{hall.name}-2", TEMPLATES / "hall.xlsx", "--json")
    assert json.loads(files.stdout) == json.loads(book.stdout) | {"id": hall.name}
    assert "D 'capacity_kva' as capacity_kva" in files.stderr
    assert "Warning" not in files.stderr + book.stderr
    assert [device["capacity_kw"] for device in hall.state()["devices"]] == [400, 400, 150, 138.564, 150, 138.564]


def test_a_hall_keeps_what_its_sheet_has_no_place_for(run, new_hall, saved):
    devices = [{"id": "x", "closed": True}, {"id": "y"}, {"id": "z"}]
    hall = new_hall(devices=devices, capacity_kw=50, failover_ratio=2, policy="balanced", allowed_pairs=[["x", "y"]])
    assert "had failover limits" in run("put", hall.name, saved("id,capacity_kw\nx,60\ny,60\nz,60\n")).stderr
    spec = expect(200, hall.http.get(hall.path))
    assert (spec["policy"], spec["allowed_pairs"]) == ("balanced", [["x", "y"]])
    assert spec["devices"][0] == {"id": "x", "capacity_kw": 60, "closed": True}


def test_an_import_shows_what_it_read_and_what_it_would_change(run, hall, saved, tmp_path):
    expect(201, hall.place(4, id="007"))
    sheet = saved("Rack,Low kW,High kW,Owner\n007,2,6,lab\nTotal,2,6,\n")
    assert "power=B" in run("import", hall.name, sheet, status=1).stderr
    shown = run("import", hall.name, sheet, "--column", "power=C", "--update", "--dry-run").stdout
    for part in ("C 'High kW' as power_kw", "B 'Low kW', D 'Owner'", "3, a total", "007: power_kw 4.0 -> 6.0"):
        assert part in shown
    run("export", hall.name, "-o", tmp_path / "out.xlsx")
    assert "No rack that is there differs" in run("import", hall.name, tmp_path / "out.xlsx", "--update").stdout


def test_a_plan_counts_every_rack_and_warns_of_other_cords(saved):
    planned = twinfeed(
        "plan", saved("Type,Qty,kW,Cords\nai,5,50,2\nedge,1,1,1\n"), "--capacity-kw", 100, "--format", "json"
    )
    assert [rack["id"] for rack in json.loads(planned.stdout)["assignments"]] == [*(f"ai-{n}" for n in "12345"), "edge"]
    assert "not so of 'edge'" in planned.stderr


def test_every_command_that_reads_racks_adds_up_columns_and_rows(run, hall, saved):
    sheet = saved("Rack,Left (kW),Right (kW)\nE1,2,2\nE1,3,3\nE2,1,1\n")
    adding = ["--column", "power=B", "--column", "power=C", "--add-rows"]
    run("import", hall.name, sheet, *adding)
    assert {rack["id"]: rack["power_kw"] for rack in hall.demands()} == {"E1": 10, "E2": 2}
    planned = json.loads(twinfeed("plan", sheet, *adding, "--capacity-kw", 100, "--format", "json").stdout)
    assert {rack["id"]: rack["power_kw"] for rack in planned["assignments"]} == {"E1": 10, "E2": 2}
    simulated = twinfeed("simulate", sheet, *adding, "--devices", 4, "--capacity-kw", 100, "--format", "json")
    assert {(found["demands"], found["placed_kw"]) for found in json.loads(simulated.stdout)["results"]} == {(2, 12)}
