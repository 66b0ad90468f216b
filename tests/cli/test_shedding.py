"""Racks that can be shed and devices' sustained limits, through the commands and their sheets."""

import json

import pytest

from tests.support.halls import expect

LIMITS = {"device_count": 3, "capacity_kw": 100, "failover_kw": 150, "sustained_kw": 100}


@pytest.fixture
def hall(new_hall):
    return new_hall(**LIMITS)


def shed_to(hall):
    return [rack["shed_to_kw"] for rack in hall.demands()]


@pytest.mark.parametrize("name", ["racks.csv", "racks.xlsx"])
def test_an_export_comes_back_whole_and_its_blanks_cannot_be_shed(run, hall, new_hall, tmp_path, name):
    racks = [{"id": f"r{n}", "power_kw": 10, "shed_to_kw": kw} for n, kw in enumerate([None, 0, 1.234])]
    expect(201, hall.batch(racks))
    run("export", hall.name, "-o", sheet := tmp_path / name)
    assert run("import", (other := new_hall(**LIMITS)).name, sheet).stderr == ""
    assert shed_to(other) == [None, 0, 1.234]

    expect(200, hall.http.patch(f"{hall.path}/demands/r0", json={"shed_to_kw": 0}))
    assert "demand_conflict" in run("import", hall.name, sheet, status=1).stderr
    assert "r0: shed_to_kw 0.0 -> null" in run("import", hall.name, sheet, "--update").stdout
    assert shed_to(hall) == shed_to(other)


def test_a_sheet_of_devices_lifts_a_sustained_limit_only_in_a_column_of_its_own(run, hall, tmp_path):
    def put(title, *cells, status=0):
        rows = "".join(f"d{number},100,150,{cell}\n" for number, cell in enumerate(cells, 1))
        (sheet := tmp_path / "devices.csv").write_text(f"id,capacity_kw,failover_kw,{title}\n{rows}")
        said = run("put", hall.name, sheet, status=status).stderr
        return [device["sustained_kw"] for device in hall.state()["devices"]], said

    assert put("notes", "", "", "")[0] == [100, 100, 100]
    limits, said = put("Sustained (W)", 110_000, 120_000, "")
    assert limits == [110, 120, None]
    assert "lifts the sustained limit of d3," in said
    assert put("notes", "", "", "")[0] == limits
    assert "The sustained_kw of 'd2' must be" in put("sustained_kw", 100, 151, 100, status=1)[1]

    run("get", hall.name, "-o", copy := tmp_path / "hall.json")
    assert json.loads(run("put", hall.name, copy, "--json").stdout)["devices"][1]["sustained_kw"] == 120
