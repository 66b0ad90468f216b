"""Shared sources, transfer switches, base loads, racks that need several cords, power caps and pods, over HTTP."""

import pytest

from tests.support.halls import HallOverHttp, expect, refused

BLOCKS = {
    "capacity_kw": 500,
    "devices": [
        {"id": "utility", "capacity_kw": 1200, "can_fail": False},
        {"id": "reserve", "parent": "utility"},
        {"id": "ups-1", "parent": "utility", "capacity_kw": 600, "base_load_kw": 20},
        {"id": "ups-2", "parent": "utility", "capacity_kw": 600},
        *(
            {"id": f"pdu-{ups}{side}", "parent": f"ups-{ups}", "alternate": "reserve", "failover_kw": 600}
            for ups in (1, 2)
            for side in "ab"
        ),
    ],
}
SIDES = {
    "capacity_kw": 100,
    "devices": [{"id": side} for side in "AB"] + [{"id": f"{s}{n}", "parent": s} for s in "AB" for n in (1, 2)],
}
FOUR = ["A1", "A2", "B1", "B2"]
ROW = SIDES | {
    "policy": "first_fit",
    "segments": [{"id": name, "row": "r", "devices": FOUR, "positions": 3} for name in "ab"],
}


def with_device(spec, name, **fields):
    return spec | {"devices": [device | fields if device["id"] == name else device for device in spec["devices"]]}


def patch(hall, path, **fields):
    return hall.http.patch(f"{hall.path}/{path}", json=fields)


def positions(hall, group):
    return sorted(rack["position"] for rack in hall.demands() if rack["group"] == group)


def test_a_reserve_is_held_to_what_transfers_onto_it(new_hall):
    hall = new_hall(**BLOCKS)
    expect(201, hall.place(400, devices=["pdu-1a", "pdu-1b"]))
    problem = refused(409, "pair_overloaded", hall.place(150, devices=["pdu-1a", "pdu-1b"]))
    assert (problem["device"], problem["failed_device"], problem["excess_kw"]) == ("reserve", "ups-1", 50)
    state = {device["id"]: device for device in hall.state()["devices"]}
    assert [(state[name]["load_kw"], state[name]["failover_load_kw"]) for name in ("reserve", "ups-1", "utility")] == [
        (0, 400),
        (420, 420),
        (420, 420),
    ]
    report = expect(200, hall.http.get(f"{hall.path}/failures/ups-1"))
    after = {device["id"]: (device["load_kw"], device["on_alternate"]) for device in report["devices"]}
    assert (after["reserve"], after["pdu-1a"], after["utility"]) == ((400, False), (200, True), (400, False))
    assert (report["safe"], report["demands_lost"], report["single_fed_demands"]) == (True, [], [])
    assert len(expect(200, hall.http.get(f"{hall.path}/failures/ups-1?also=reserve"))["demands_lost"]) == 1
    assert len(expect(200, hall.http.get(f"{hall.path}/failures/utility"))["demands_lost"]) == 1
    assert (hall.state()["unprotected"], hall.state()["placed_kw"]) == ([], 400)


def test_a_change_to_the_diagram_is_checked_under_its_racks(new_hall):
    hall = new_hall(**BLOCKS)
    expect(201, hall.place(400, "r", devices=["pdu-1a", "pdu-1b"]))
    for device, fields in [("utility", {"can_fail": True}), ("ups-1", {"base_load_kw": 201})]:
        assert patch(hall, f"devices/{device}", **fields).status_code in (409, 422)
    assert refused(409, "unsafe_change", patch(hall, "devices/reserve", capacity_kw=399))["demands"] == ["r"]
    expect(200, patch(hall, "devices/pdu-1a", alternate=None))
    assert refused(409, "unsafe_change", patch(hall, "devices/pdu-1b", alternate=None))["demands"] == ["r"]
    expect(200, patch(hall, "devices/ups-1", can_fail=False))
    expect(200, patch(hall, "devices/pdu-1b", alternate=None))
    expect(200, patch(hall, "devices/reserve", id="catcher"))
    assert {device["alternate"] for device in hall.state()["devices"]} == {None, "catcher"}


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (with_device(BLOCKS, "reserve", alternate="pdu-1a"), "alternates form a cycle"),
        (with_device(BLOCKS, "utility", alternate="reserve"), "an alternate but no parent"),
        (with_device(BLOCKS, "pdu-1a", alternate="ups-1"), "is its parent"),
        (with_device(BLOCKS, "pdu-1a", alternate="nowhere"), "The alternate of 'pdu-1a', 'nowhere', is not"),
        (with_device(BLOCKS, "ups-1", base_load_kw=601), "'ups-1' 1 kW over its normal limit"),
        (with_device(with_device(BLOCKS, "pdu-1a", base_load_kw=300), "reserve", capacity_kw=200), "if 'ups-1' fails"),
        (with_device(BLOCKS, "utility", can_fail=True), '"can_fail": false'),
        (BLOCKS | {"policy": "worst_case", "policy_options": {"strict": True}}, "devices that cannot fail"),
        (
            with_device(SIDES, "A", base_load_kw=1) | {"policy": "stochastic", "policy_options": {"strict": True}},
            "base",
        ),
    ],
)
def test_a_diagram_that_cannot_be_is_refused_with_its_cause(http, spec, cause):
    assert cause in refused(422, "invalid_hall", HallOverHttp(http, "bad").put(**spec))["detail"]


def test_a_supply_that_is_too_tangled_is_refused(http):
    def mesh(levels):
        return [
            {"id": f"{level}-{n}"}
            | ({"parent": f"{level - 1}-{2 * n % 64}", "alternate": f"{level - 1}-{(2 * n + 1) % 64}"} if level else {})
            for level in range(levels)
            for n in range(64)
        ]

    hall = HallOverHttp(http, "tangled")
    assert "too tangled" in refused(422, "invalid_hall", hall.put(devices=mesh(6), capacity_kw=10))["detail"]
    expect(201, hall.put(devices=mesh(5), capacity_kw=10))
    expect(201, hall.place(5))


def test_named_cords_must_leave_min_cords_after_every_failure(new_hall):
    hall = new_hall(**SIDES)
    expect(201, hall.place(40, "gpu", devices=FOUR, min_cords=2))
    assert "would leave 2" in refused(422, "invalid_pair", hall.place(4, devices=FOUR, min_cords=3))["detail"]
    refused(422, "invalid_pair", patch(hall, "demands/gpu", min_cords=3))
    refused(422, "invalid_pair", hall.place(4, min_cords=2))
    assert "min_cords" in refused(422, "invalid_request", hall.place(4, min_cords=3))["detail"]
    assert "min_cords" in refused(422, "invalid_request", patch(hall, "demands/gpu", min_cords=5))["detail"]
    assert refused(409, "pair_overloaded", hall.place(61, devices=FOUR))["excess_kw"] == 1
    expect(201, hall.place(4, "weak", devices=["A1", "B1"], min_cords=2, allow_overload=True))
    expect(200, patch(hall, "demands/weak", power_kw=5))
    report = expect(200, hall.http.get(f"{hall.path}/failures/A"))
    assert (hall.state()["unprotected"], report["demands_lost"], report["single_fed_demands"]) == (
        ["weak"],
        ["weak"],
        [],
    )
    assert {device["id"]: device["load_kw"] for device in report["devices"]}["B"] == 45


def test_a_rack_with_a_cord_for_each_feed_takes_them_all(new_hall):
    hall = new_hall(**ROW)
    assert expect(201, hall.place(40, cords=4, min_cords=2))["devices"] == FOUR
    refused(422, "invalid_pair", hall.place(1, cords=4, min_cords=3))
    refused(422, "invalid_pair", hall.place(1, cords=3))
    expect(200, patch(hall, "devices/A2", closed=True))
    assert refused(409, "no_capacity", hall.place(1, cords=4))["blocked_by"]["rows"] == {"closed": 1}


def test_a_zone_caps_power_and_a_name_that_would_cap_nothing_is_warned_of(new_hall):
    def fenced(**limits):
        segments = [segment | {"zones": ["cage"]} for segment in ROW["segments"]]
        return new_hall(**ROW | {"zones": [{"id": "cage", "limits": limits}], "segments": segments})

    hall = fenced(power_kw=3.5, cooling_kw=9, liquid_kw=9, weight_kg=9)
    assert "warnings" not in expect(200, hall.http.get(hall.path))
    expect(201, hall.place(3, "r", needs={"cooling_kw": 0}))
    assert refused(409, "no_capacity", hall.place(3))["blocked_by"]["rows"] == {"power_kw": 1}
    assert refused(409, "zone_overloaded", patch(hall, "demands/r", power_kw=4))["resource"] == "power_kw"
    refused(422, "invalid_request", hall.place(3, needs={"power_kw": 0}))
    assert hall.state()["free_kw"] == 0.5
    for name in ("contract_kw", "Max Power", "kVA", "contractKw", "amps"):
        hall = fenced(**{name: 3.5})
        assert "call it power_kw" in expect(200, hall.http.get(hall.path))["warnings"][0]


def test_a_pod_takes_consecutive_positions_and_later_racks_extend_it(new_hall):
    hall, pod = new_hall(**ROW), {"power_kw": 1, "group": "pod", "adjacent": True}
    assert "group" in refused(422, "invalid_request", hall.place(1, adjacent=True))["detail"]
    expect(201, hall.batch([{"id": name, "power_kw": 1, "position": name} for name in ("a-2", "b-1")]))
    assert refused(409, "no_capacity", hall.batch([pod | {"count": 3}]))["blocked_by"]["rows"] == {"adjacent": 1}
    expect(201, hall.batch([pod | {"id": "pod", "count": 2}]))
    assert positions(hall, "pod") == ["b-2", "b-3"]
    refused(409, "no_capacity", hall.place(1, group="pod"))
    refused(409, "group_conflict", hall.place(1, group="pod", position="a-3"))
    refused(409, "group_conflict", hall.place(1, group="pod", position="a-3", dry_run=True))
    refused(409, "group_conflict", patch(hall, "demands/pod-1", position="a-3"))
    refused(409, "group_conflict", patch(hall, "demands/a-2", group="pod"))
    expect(204, hall.release("b-1"))
    expect(201, hall.batch([pod | {"id": "far", "position": "a-3"}, pod | {"id": "near", "position": "b-1"}]))
    refused(409, "unsafe_change", hall.put(**ROW | {"segments": ROW["segments"][::-1]}))
    expect(204, hall.release("near"))
    expect(200, patch(hall, "demands/far", power_kw=2))
    assert expect(201, hall.place(1, group="pod", devices=["A2", "B2"]))["position"] == "b-1"


def test_a_plan_clears_a_run_and_moves_a_pod_whole(new_hall):
    hall, pod = new_hall(**ROW), {"power_kw": 1, "adjacent": True}
    expect(201, hall.batch([pod | {"id": name, "group": "old", "position": name} for name in ("a-3", "b-1")]))
    asked = {"demands": [pod | {"id": "new", "group": "new", "count": 4}]}
    assert expect(200, hall.http.post(f"{hall.path}/plan", json=asked | {"max_moves": 1}))["outcome"] == "impossible"
    plan = expect(200, hall.http.post(f"{hall.path}/plan", json=asked))
    assert (plan["fewest"], plan["switch_off"], len(plan["moves"])) == (True, ["a-3", "b-1"], 2)
    half = plan | {"moves": plan["moves"][:1], "switch_off": [], "assignments": []}
    assert hall.http.post(f"{hall.path}/plan/apply", json=half).status_code == 409
    expect(200, hall.http.post(f"{hall.path}/plan/apply", json=plan))
    assert positions(hall, "old") in (["a-1", "a-2"], ["b-2", "b-3"])
