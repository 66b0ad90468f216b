import pytest

from tests.support.halls import FOUR_DEVICES, TREE, HallOverHttp, every_item, expect, refused


def test_what_was_put_is_read_back_and_can_be_put_again(new_hall, http):
    hall = new_hall(**TREE, allowed_pairs=[["b1", "a1"]])
    held = expect(200, http.get(hall.path))
    assert held == {**TREE, "allowed_pairs": [["b1", "a1"]], "id": hall.name, "policy": "adaptive"}
    again = http.put(hall.path, json=held)
    assert (expect(200, again), again.headers["twinfeed-changed"]) == (held, "false")
    assert len(hall.events()) == 1


def test_the_default_failover_limit_is_the_safe_one(http, hall):
    expect(200, http.put(hall.path, json={"device_count": 2, "capacity_kw": 10}))
    assert [device["failover_kw"] for device in hall.state()["devices"]] == [10, 10]


def test_the_list_is_paged(new_hall, http):
    names = {new_hall().name for _ in range(3)}
    listed = [item["id"] for item in every_item(http, "/datacenters", limit=2)]
    assert names <= set(listed)
    assert len(listed) == len(set(listed))


def test_a_hall_with_demands_is_deleted_only_by_force(hall, http):
    expect(201, hall.place(10))
    refused(409, "datacenter_not_empty", http.delete(hall.path))
    expect(204, http.delete(hall.path, params={"force": "true"}))
    refused(404, "datacenter_not_found", http.get(hall.path))
    refused(404, "datacenter_not_found", hall.place(10))
    assert hall.events()[-1]["kind"] == "datacenter_deleted"


def test_a_hall_made_again_starts_empty_and_repeats_no_version(hall, http):
    expect(201, hall.place(150, "r1", headers={"Idempotency-Key": "k"}))
    before = hall.state()["version"]
    expect(204, http.delete(hall.path, params={"force": "true"}))
    expect(201, hall.put())
    state = hall.state()
    assert (state["placed_kw"], state["pairs"]) == (0, [])
    assert state["version"] > before
    expect(201, hall.place(20, "r1", headers={"Idempotency-Key": "k"}))


def devices(*names_and_parents):
    return {"capacity_kw": 10, "devices": [{"id": name, "parent": parent} for name, parent in names_and_parents]}


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (devices(("a", "b"), ("b", "a"), ("c", None)), "cycle"),
        (devices(("a", "nobody"), ("b", None)), "nobody"),
        (devices(("a", None), ("a", None)), "twice"),
        (devices(("ups", None), ("a", "ups"), ("b", "ups")), "no valid pair"),
        (devices(("0", None), *((str(n + 1), str(n)) for n in range(13)), ("x", None)), "levels"),
        (TREE | {"allowed_pairs": [["a1", "a2"]]}, "ups-a"),
        (TREE | {"allowed_pairs": [["a1", "zz"]]}, "zz"),
        (TREE | {"allowed_pairs": []}, "empty"),
        (TREE | {"policy": "worst_case", "policy_options": {"strict": True}}, "parents"),
        (FOUR_DEVICES | {"failover_kw": 99}, "below"),
        ({"device_count": 2}, "capacity_kw"),
    ],
)
def test_a_bad_hall_is_refused_with_its_cause(http, spec, cause):
    assert cause in refused(422, "invalid_hall", http.put("/datacenters/bad", json=spec))["detail"]
    refused(404, "datacenter_not_found", http.get("/datacenters/bad"))


def test_a_paper_policy_says_where_its_guarantee_does_not_hold(new_hall, http):
    assert "guarantee" in expect(200, http.get(new_hall(**TREE, policy="worst_case").path))["warnings"][0]
    assert "warnings" not in expect(200, http.get(new_hall(policy="worst_case").path))


@pytest.mark.parametrize("policy", ["worst_case", "stochastic", "small_demands", "random"])
def test_a_hall_grows_and_changes_policy_under_live_demands(hall, policy):
    placed = [expect(201, hall.place(30, f"r{number}")) for number in range(5)]
    expect(200, hall.put(device_count=6, policy=policy))
    assert hall.demands() == placed
    assert expect(201, hall.place(150))["decided_by"] in (policy, "fallback")


def test_a_lower_limit_is_refused_naming_device_and_demands(hall, http):
    expect(201, hall.place(100, "big", devices=["d1", "d2"]))
    expect(201, hall.place(10, "small", devices=["d3", "d4"]))
    before = hall.state()
    problem = refused(409, "unsafe_change", hall.put(capacity_kw=90, failover_kw=99.999))
    assert (problem["device"], problem["demands"], problem["excess_kw"]) == ("d1", ["big"], 0.001)
    assert hall.state() == before
    expect(200, hall.put(capacity_kw=90, failover_kw=100))


@pytest.mark.parametrize(
    "change",
    [
        {"devices": TREE["devices"][:-1]},
        {"allowed_pairs": [["a1", "b1"]]},
        {"devices": [*TREE["devices"][:-1], {"id": "b2", "parent": "ups-a"}]},
        {"devices": [*TREE["devices"], {"id": "strip", "parent": "b2"}]},
    ],
)
def test_a_demands_pair_cannot_be_wired_away_even_if_it_draws_nothing(new_hall, change):
    hall = new_hall(**TREE)
    expect(201, hall.place(0, "idle", devices=["a1", "b2"]))
    assert refused(409, "unsafe_change", hall.put(**TREE | change))["demands"] == ["idle"]
    expect(204, hall.release("idle"))
    expect(200, hall.put(**TREE | change))


def test_a_closed_device_keeps_its_demands_and_takes_no_more(new_hall):
    hall = new_hall(**TREE)
    expect(201, hall.place(10, "old", devices=["a1", "b1"]))
    closing = [device | {"closed": device["id"] == "a1"} for device in TREE["devices"]]
    expect(200, hall.put(**TREE | {"devices": closing}))
    assert refused(409, "device_closed", hall.place(1, devices=["a1", "b2"]))["device"] == "a1"
    assert all("a1" not in expect(201, hall.place(5))["devices"] for _ in range(8))
    expect(200, hall.put_demand("old", 12))
    expect(200, hall.put(**TREE | {"devices": [closing[0] | {"closed": True}, *closing[1:]]}))
    assert refused(409, "no_capacity", hall.place(0))["largest_placeable_kw"] == 0


def test_a_halls_name_stays_as_typed(http):
    hall = HallOverHttp(http, "Köln; DROP TABLE demands -- 100%?")
    assert expect(201, hall.put())["id"] == hall.name
    assert expect(200, http.get(hall.place(1).headers["location"]))["datacenter"] == hall.name
