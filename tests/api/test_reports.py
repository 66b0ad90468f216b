import json

from tests.support.halls import TREE, as_racks, expect, refused
from tests.support.oracle import draw, excesses
from tests.support.processes import EXAMPLES


def test_the_state_gives_loads_headroom_and_stranded_power(hall):
    expect(201, hall.place(150, devices=["d1", "d2"]))
    state = hall.state()
    totals = [state[f"{name}_kw"] for name in ("usable", "placed", "free", "stranded", "largest_placeable")]
    assert totals == [400, 150, 150, 100, 150]
    assert state["pairs"] == [{"devices": ["d1", "d2"], "power_kw": 150}]
    first = state["devices"][0]
    assert (first["load_kw"], first["failover_load_kw"], first["worst_failure"]) == (75, 150, "d2")
    assert (first["headroom_kw"], first["failover_headroom_kw"]) == (25, 0)


def test_a_failure_at_any_level_matches_the_plain_simulation(new_hall, http):
    hall = new_hall(**TREE)
    for name, power, pair in [("x", 30.001, ["a1", "b1"]), ("y", 20, ["b2", "a1"]), ("z", 7, ["a2", "b2"])]:
        expect(201, hall.place(power, name, devices=pair))
    devices, racks = hall.devices(), as_racks(hall.demands())
    for device in devices:
        report = expect(200, http.get(f"{hall.path}/failures/{device.id}"))
        expected = {name: float(watts / 1000) for name, watts in draw(devices, racks, device.id).items()}
        assert {other["id"]: other["load_kw"] for other in report["devices"]} | {device.id: 0} == expected
        assert report["safe"]
    single_fed = expect(200, http.get(f"{hall.path}/failures/a1"))["single_fed_demands"]
    assert [(demand["id"], demand["fed_by"]) for demand in single_fed] == [("x", "b1"), ("y", "b2")]
    refused(404, "device_not_found", http.get(f"{hall.path}/failures/nope"))


def test_the_example_hall_takes_the_example_racks(new_hall):
    hall = new_hall(**json.loads((EXAMPLES / "hall.json").read_text()))
    items = expect(201, hall.upload((EXAMPLES / "racks.csv").read_bytes()))["items"]
    assert len(items) == hall.state()["demand_count"] == 120
    assert not excesses(hall.devices(), as_racks(items))
