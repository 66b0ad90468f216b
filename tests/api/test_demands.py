import pytest

from tests.support.halls import TREE, as_racks, expect, refused
from tests.support.oracle import excesses

POLICIES = ["adaptive", "worst_case", "small_demands", "stochastic", "first_fit", "balanced", "random"]


def test_a_demand_is_placed_read_and_released(hall, http):
    response = hall.place(17.2, "rack-17", labels={"team": "storage"})
    placed = expect(201, response)
    assert (placed["power_kw"], placed["decided_by"], placed["labels"]) == (17.2, "adaptive", {"team": "storage"})
    assert expect(200, http.get(response.headers["location"])) == placed
    expect(204, hall.release("rack-17"))
    refused(404, "demand_not_found", http.get(response.headers["location"]))
    refused(404, "demand_not_found", hall.release("rack-17"))
    assert hall.state()["placed_kw"] == 0


@pytest.mark.parametrize("name", ["007", "R 2/b", "Köln-01", "batch", "a/../b", "50%25?#", "<b>x</b>", "/"])
def test_a_name_stays_as_typed_and_works_in_a_url(hall, http, name):
    location = hall.place(1, name).headers["location"]
    assert expect(200, http.get(location))["id"] == name
    expect(204, http.delete(location))


def test_arithmetic_is_exact_to_the_watt(new_hall):
    hall = new_hall(device_count=2, capacity_kw=0.3, failover_kw=0.3)
    expect(201, hall.place(0.1))
    assert expect(201, hall.place("0.2004"))["power_kw"] == 0.2
    assert refused(409, "no_capacity", hall.place(0.001))["largest_placeable_kw"] == 0
    expect(201, hall.place(0))


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_fills_safely_refuses_honestly_and_reuses_freed_room(new_hall, policy):
    hall = new_hall(policy=policy)
    while (response := hall.place(37)).status_code == 201:
        last = response.json()
    largest = refused(409, "no_capacity", response)["largest_placeable_kw"]
    assert largest == hall.state()["largest_placeable_kw"] < 37
    refused(409, "no_capacity", hall.place(largest + 0.001))
    expect(201, hall.place(largest))
    assert not excesses(hall.devices(), as_racks(hall.demands()))
    expect(204, hall.release(hall.demands()[-1]["id"]))
    expect(204, hall.release(last["id"]))
    expect(201, hall.place(37))


def test_a_strict_policy_refuses_where_the_paper_stops(new_hall):
    hall = new_hall(policy="worst_case", policy_options={"strict": True})
    for _ in range(2):
        expect(201, hall.place(140))
    problem = refused(409, "no_capacity", hall.place(15))
    assert "strict" in problem["detail"]
    assert problem["largest_placeable_kw"] > 15


def test_a_demand_too_large_for_an_empty_pair_is_a_bad_request(hall):
    assert refused(422, "demand_too_large", hall.place(150.001))["largest_possible_kw"] == 150
    expect(201, hall.place(150))


def test_the_same_id_repeats_or_conflicts(hall):
    first = expect(201, hall.place(10, "r1"))
    assert expect(200, hall.place(10, "r1")) == first
    assert refused(409, "demand_conflict", hall.place(11, "r1"))["existing"] == first
    refused(409, "demand_conflict", hall.place(10, "r1", labels={"a": "b"}))
    assert hall.demands() == [first]


def test_an_idempotency_key_repeats_the_first_answer_even_after_a_release(hall):
    key = {"Idempotency-Key": "order-1"}
    refused(422, "demand_too_large", hall.place(999, headers=key))
    first = expect(201, hall.place(10, headers=key))
    assert expect(200, hall.place(10, headers=key)) == first
    refused(422, "idempotency_key_reused", hall.place(11, headers=key))
    expect(204, hall.release(first["id"]))
    assert expect(200, hall.place(10, headers=key)) == first
    assert hall.demands() == []


def test_a_refused_pair_names_device_limit_failure_and_excess(hall):
    assert expect(201, hall.place(100, devices=["d2", "d1"]))["decided_by"] == "caller"
    expect(201, hall.place(60, devices=["d1", "d3"]))
    problem = refused(409, "pair_overloaded", hall.place(30, devices=["d1", "d2"]))
    assert [problem[fact] for fact in ("device", "limit", "failed_device", "excess_kw")] == ["d1", "failover", "d2", 10]
    problem = refused(409, "pair_overloaded", hall.place(42, devices=["d1", "d4"]))
    assert (problem["device"], problem["excess_kw"]) == ("d1", 1)


@pytest.mark.parametrize("pair", [["a1", "a2"], ["a1", "a1"], ["ups-a", "b1"], ["a2", "b2"]])
def test_only_cabled_leaves_under_different_roots_are_a_pair(new_hall, pair):
    hall = new_hall(**TREE, allowed_pairs=[["a1", "b1"]])
    refused(422, "invalid_pair", hall.place(1, devices=pair))
    refused(404, "device_not_found", hall.place(1, devices=["a1", "nope"]))


def test_put_places_repeats_resizes_in_place_and_moves(hall):
    placed = expect(201, hall.put_demand("r1", 50, labels={"row": "7"}, devices=["d1", "d2"]))
    assert hall.put_demand("r1", 50).headers["twinfeed-changed"] == "false"
    assert expect(200, hall.put_demand("r1", 100)) == placed | {"power_kw": 100}
    expect(201, hall.place(40, devices=["d1", "d2"]))
    refused(409, "pair_overloaded", hall.put_demand("r1", 111))
    expect(201, hall.place(100, devices=["d3", "d4"]))
    before = hall.state()
    refused(409, "pair_overloaded", hall.put_demand("r1", 100, devices=["d3", "d4"]))
    assert hall.state() == before
    assert expect(200, hall.put_demand("r1", 100, devices=["d1", "d3"]))["devices"] == ["d1", "d3"]
    assert [event["kind"] for event in hall.events() if event["demand"] == "r1"] == [
        "demand_placed",
        "demand_updated",
        "demand_moved",
    ]


@pytest.mark.parametrize("policy", ["adaptive", "stochastic", "random"])
def test_dry_runs_and_refusals_store_nothing_and_teach_nothing(new_hall, policy):
    quiet, pestered = new_hall(policy=policy, device_count=8), new_hall(policy=policy, device_count=8)
    for number, power in enumerate([30, 12, 55, 8, 41, 23, 30, 17]):
        expect(200, pestered.place(90, dry_run=True))
        expect(200, pestered.batch([{"power_kw": 3}, {"power_kw": 4}], dry_run=True))
        refused(409, "no_capacity", pestered.batch([{"power_kw": 149}] * 9))
        foretold = expect(200, pestered.place(power, dry_run=True))["devices"]
        assert expect(201, pestered.place(power, f"r{number}"))["devices"] == foretold
        expect(200, pestered.put_demand(f"r{number}", 1, dry_run=True))
        assert expect(201, quiet.place(power))["devices"] == foretold
    assert quiet.state() == pestered.state()


def test_pages_hold_every_demand_and_event_once_and_in_order(hall):
    names = [f"r{number}" for number in range(7, 0, -1)]
    expect(201, hall.batch([{"id": name, "power_kw": 1} for name in names]))
    assert [demand["id"] for demand in hall.every("demands", limit=3)] == names
    assert [event["version"] for event in hall.every("events", limit=4)] == list(range(1, 9))
    latest = expect(200, hall.http.get(f"{hall.path}/events", params={"after_version": 7}))
    assert [event["demand"] for event in latest["items"]] == ["r1"]
