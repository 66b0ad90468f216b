"""Racks with one to six cords, shared evenly or on standby."""

import pytest

from tests.support.halls import TREE, expect, refused


def loads(hall):
    return {device["id"]: (device["load_kw"], device["failover_load_kw"]) for device in hall.state()["devices"]}


def failure(hall, device):
    return expect(200, hall.http.get(f"{hall.path}/failures/{device}"))


def test_three_cords_share_evenly_and_standby_cords_carry_nothing_until_the_first_fails(hall):
    expect(201, hall.place(30, "gpu", devices=["d3", "d1", "d2"]))
    expect(201, hall.place(7, "ats", devices=["d4", "d1"], sharing="standby"))
    assert loads(hall) == {"d1": (10, 17), "d2": (10, 15), "d3": (10, 15), "d4": (7, 7)}
    assert [(d["devices"], d["cords"], d["sharing"]) for d in hall.demands()] == [
        (["d3", "d1", "d2"], 3, "even"),
        (["d4", "d1"], 2, "standby"),
    ]
    assert hall.state()["other_circuits"] == [
        {"devices": ["d1", "d2", "d3"], "power_kw": 30, "sharing": "even"},
        {"devices": ["d4", "d1"], "power_kw": 7, "sharing": "standby"},
    ]
    assert failure(hall, "d4")["single_fed_demands"] == [{"id": "ats", "power_kw": 7, "fed_by": "d1"}]
    assert failure(hall, "d2")["single_fed_demands"] == []


def test_a_rack_on_one_root_is_recorded_only_as_installed_and_is_reported_as_unprotected(new_hall):
    hall = new_hall(**TREE)
    refused(422, "invalid_pair", hall.place(10, "miswired", devices=["a1", "a2"]))
    expect(201, hall.batch([{"id": "miswired", "power_kw": 10, "devices": ["a1", "a2"]}], allow_overload=True))
    expect(201, hall.place(0, "switch", devices=["b1"]))
    expect(201, hall.place(4, "sound", devices=["a1", "b2"]))
    assert hall.state()["unprotected"] == ["miswired", "switch"]
    assert loads(hall)["a1"] == (7, 12)
    assert [failure(hall, device)["demands_lost"] for device in ("ups-a", "a1", "b1")] == [["miswired"], [], ["switch"]]
    expect(200, hall.put_demand("miswired", 12))
    expect(200, hall.put(**TREE, policy="first_fit"))
    expect(200, hall.put_demand("miswired", 12, devices=["a1", "b1"]))
    assert hall.state()["unprotected"] == ["switch"]


def test_the_policy_picks_as_many_roots_as_there_are_cords(new_hall):
    hall = new_hall()
    assert len(set(expect(201, hall.place(400, cords=4))["devices"])) == 4
    assert refused(409, "no_capacity", hall.place(1, cords=3))["largest_placeable_kw"] == 0
    assert refused(422, "demand_too_large", hall.place(101, cords=1))["largest_possible_kw"] == 100
    assert "3 cords" in refused(422, "invalid_pair", new_hall(**TREE).place(1, cords=3))["detail"]


def test_the_order_of_standby_cords_is_part_of_the_demand(hall):
    expect(201, hall.place(10, "ats", devices=["d1", "d2"], sharing="standby"))
    refused(409, "demand_conflict", hall.place(10, "ats", devices=["d2", "d1"], sharing="standby"))
    assert expect(200, hall.put_demand("ats", 10, devices=["d2", "d1"]))["sharing"] == "standby"
    assert (loads(hall)["d1"], loads(hall)["d2"]) == ((0, 10), (10, 10))
    expect(200, hall.put_demand("ats", 10, sharing="even"))
    assert (loads(hall)["d1"], loads(hall)["d2"]) == ((5, 10), (5, 10))


@pytest.mark.parametrize("fields", [{"cords": 3}, {"sharing": "standby"}, {"devices": ["d1"]}])
def test_a_strict_policy_takes_only_the_papers_demands_and_says_so(new_hall, fields):
    hall = new_hall(policy="worst_case", policy_options={"strict": True})
    refused(422, "outside_strict_policy", hall.place(1, **fields))
    refused(422, "outside_strict_policy", hall.batch([{"power_kw": 1}, {"power_kw": 1, **fields}]))
    assert hall.demands() == []
    expect(201, hall.place(1, "plain"))
    changed = {"devices": ["d1", "d2", "d3"]} if "cords" in fields else fields
    refused(422, "outside_strict_policy", hall.put_demand("plain", 1, **changed))


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"cords": 7}, "invalid_request", "cords"),
        ({"cords": 3, "devices": ["d1", "d2"]}, "invalid_request", "devices names 2"),
        ({"sharing": "half"}, "invalid_request", "sharing"),
        ({"devices": ["d1", "d2", "d1"]}, "invalid_pair", "named twice"),
    ],
)
def test_bad_cords_are_refused_with_the_cause(hall, fields, code, cause):
    assert cause in refused(422, code, hall.place(1, **fields))["detail"]


def test_making_room_moves_a_rack_with_all_its_cords(new_hall):
    hall = new_hall(device_count=5, failover_kw=100)
    expect(201, hall.place(30, "gpu", devices=["d1", "d2", "d3"]))
    plan = expect(
        200, hall.http.post(f"{hall.path}/plan", json={"demands": [{"power_kw": 100, "devices": ["d1", "d2"]}]})
    )
    assert [sorted(move["to"]) for move in plan["moves"]] == [["d3", "d4", "d5"]]
    expect(200, hall.http.post(f"{hall.path}/plan/apply", json=plan))
    assert loads(hall)["d5"] == (10, 15)
