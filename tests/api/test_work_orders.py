import pytest

from tests.support.halls import expect, refused

ROW = {
    "segments": [
        {"id": "a", "devices": ["d1", "d2"], "positions": 3},
        {"id": "b", "devices": ["d3", "d4"], "positions": 3},
    ]
}


def plan(hall, **question):
    return expect(200, hall.http.post(f"{hall.path}/plan", json=question))


def written(moves=(), assignments=(), **more):
    return {"version": 0, "feasible": True, "moves": list(moves), "assignments": list(assignments), **more}


def move(name, old, new, **more):
    return {"id": name, "from": old.split(), "to": new.split(), **more}


def opening(hall, body, **options):
    return hall.http.post(f"{hall.path}/work-orders", json=body, **options)


def tick(hall, order, number):
    return hall.http.post(f"{hall.path}/work-orders/{order['id']}/steps/{number}/done")


def cancel(hall, order):
    return hall.http.post(f"{hall.path}/work-orders/{order['id']}/cancel")


def read(hall, order):
    return expect(200, hall.http.get(f"{hall.path}/work-orders/{order['id']}"))


def finish(hall, order):
    for step in order["steps"]:
        answer = expect(200, tick(hall, order, step["number"]))
    assert answer["status"] == "done"


def names(order, problem):
    return problem["work_orders"] == [order["id"]] and order["id"] in problem["detail"]


@pytest.fixture
def moving(hall):
    """An order that moves 'web' from d1 and d2 to d3 and d4, and then puts 'new' where it was."""
    expect(201, hall.place(100, "web", devices=["d1", "d2"]))
    new = {"id": "new", "power_kw": 120, "devices": ["d1", "d2"]}
    return expect(201, opening(hall, written([move("web", "d1 d2", "d3 d4")], [new])))


def test_an_order_is_done_in_turn_and_shows_in_the_history(hall, moving):
    assert (moving["status"], [step["number"] for step in moving["steps"]]) == ("open", [1, 2])
    assert refused(409, "step_out_of_turn", tick(hall, moving, 2))["step"] == 1
    refused(404, "work_order_not_found", tick(hall, moving, 3))
    refused(404, "work_order_not_found", tick(hall, {"id": "other"}, 1))
    assert [tick(hall, moving, 1).headers["Twinfeed-Changed"] for _ in range(2)] == ["true", "false"]
    assert [(rack["id"], rack["devices"]) for rack in hall.demands()] == [("web", ["d3", "d4"])]
    done = expect(200, tick(hall, moving, 2))
    assert (done["status"], expect(200, cancel(hall, moving))) == ("done", done)
    assert hall.every("work-orders") == [done]
    assert expect(200, hall.http.get(f"{hall.path}/work-orders?status=open"))["items"] == []
    assert expect(200, hall.http.get(f"{hall.path}/work-orders?status=done&status=open"))["items"] == [done]
    assert [event["kind"] for event in hall.events()[2:]] == [
        *("work_order_opened", "demand_moved", "work_order_step_done", "demand_placed", "work_order_step_done")
    ]


def test_its_room_is_held_but_is_no_load_and_comes_back_on_cancelling(hall, moving):
    state = hall.state()
    assert (state["open_work_orders"], state["violations"]) == ([moving["id"]], [])
    assert [device["load_kw"] for device in state["devices"]] == [50, 50, 0, 0]
    assert state["held_kw"] > 0
    assert sum(state[f"{part}_kw"] for part in ("placed", "held", "free", "stranded")) == state["usable_kw"]
    report = expect(200, hall.http.get(f"{hall.path}/failures/d4"))
    assert [device["load_kw"] for device in report["devices"]] == [50, 50, 0]
    assert names(moving, refused(409, "pair_overloaded", hall.place(51, devices=["d3", "d4"])))
    assert names(moving, refused(409, "no_capacity", hall.place(140)))
    # The new rack takes the room of the one that leaves, so only the difference is held there.
    expect(200, hall.place(30, devices=["d1", "d2"], dry_run=True))
    assert expect(200, hall.http.post(f"{hall.path}/headroom", json={"power_kw": 140}))["at_most"] == 0
    assert expect(200, cancel(hall, moving))["status"] == "cancelled"
    refused(409, "step_out_of_turn", tick(hall, moving, 1))
    expect(201, hall.place(140, "new"))


def test_its_ids_and_racks_are_kept_from_other_changes(hall, moving):
    again = written([move("web", "d1 d2", "d1 d3")])
    for response in [
        hall.place(1, "new"),
        hall.batch([{"id": "new", "power_kw": 1}], dry_run=True),
        hall.http.patch(hall.demand_path("web"), json={"id": "new"}),
        hall.http.patch(hall.demand_path("web"), json={"movable": False}),
        hall.http.post(f"{hall.path}/plan", json={"demands": [{"id": "new", "power_kw": 1}]}),
        hall.put_demand("web", 10, devices=["d1", "d3"]),
        hall.release("web"),
        opening(hall, again),
        hall.http.post(f"{hall.path}/plan/apply", json=again | {"version": hall.state()["version"]}),
        hall.http.patch(f"{hall.path}/devices/d3", json={"closed": True}),
        hall.http.patch(f"{hall.path}/devices/d3", json={"capacity_kw": 40}),
        hall.http.put(hall.path, json={"device_count": 3, "capacity_kw": 100}, params={"allow_overload": True}),
    ]:
        assert names(moving, refused(409, "held_by_work_order", response))
    assert read(hall, moving) == moving


def test_it_follows_labels_resizes_and_renames(hall, moving):
    expect(201, hall.place(40, "other", devices=["d3", "d4"]))
    expect(200, hall.http.patch(hall.demand_path("web"), json={"id": "www", "labels": {"team": "a"}, "power_kw": 110}))
    expect(200, hall.http.patch(f"{hall.path}/devices/d3", json={"id": "east"}))
    assert names(moving, refused(409, "held_by_work_order", hall.put_demand("www", 111)))
    finish(hall, moving)
    www, _, _ = hall.demands()
    assert (www["id"], www["power_kw"], www["labels"], www["devices"]) == ("www", 110, {"team": "a"}, ["east", "d4"])


def test_it_says_when_a_recorded_overload_has_made_a_step_unsafe(hall, moving):
    expect(201, hall.place(60, "found", devices=["d3", "d4"], allow_overload=True))
    blocked = read(hall, moving)["blocked"]
    assert (blocked["step"], blocked["code"], hall.state()["violations"]) == (1, "pair_overloaded", [])
    refused(409, "pair_overloaded", tick(hall, moving, 1))
    expect(200, hall.http.patch(hall.demand_path("found"), json={"labels": {"seen": "today"}}))
    expect(200, hall.http.patch(f"{hall.path}/devices/d1", json={"id": "west"}))
    expect(204, hall.release("found"))
    assert read(hall, moving)["blocked"] is None
    finish(hall, moving)


def test_room_that_is_only_held_excuses_no_true_overload(hall):
    expect(201, opening(hall, written(assignments=[{"id": "new", "power_kw": 100, "devices": ["d1", "d2"]}])))
    for name, power_kw, devices in [("a", 60, "d1 d2"), ("b", 100, "d1 d3"), ("c", 30, "d1 d2")]:
        expect(201, hall.place(power_kw, name, devices=devices.split(), allow_overload=True))
    assert hall.state()["violations"] == []
    # With the hold, d1 would be less far over its limit than before. Without it, d1 would be over for the first time.
    refused(409, "pair_overloaded", hall.put_demand("c", 30, devices=["d1", "d3"]))


def test_a_plan_with_no_moves_reserves_positions_and_a_row(new_hall):
    hall = new_hall(**ROW)
    reserved = plan(hall, demands=[{"id": "gpu", "power_kw": 5, "count": 2, "group": "g", "segment": "b"}])
    expect(201, hall.place(1, "older-version", segment="a"))
    order = expect(201, opening(hall, reserved, headers={"Idempotency-Key": "once"}))
    assert expect(200, opening(hall, reserved, headers={"Idempotency-Key": "once"})) == order
    assert hall.state()["free_positions"] == 3
    assert names(order, refused(409, "position_taken", hall.place(1, position="b-1")))
    assert expect(201, hall.place(1, "joins", group="g"))["position"] == "b-3"
    assert names(order, refused(409, "no_capacity", hall.place(1, group="g")))
    expect(200, hall.http.patch(f"{hall.path}/segments/b", json={"row": "north"}))
    finish(hall, order)
    assert [(rack["position"], rack["row"]) for rack in hall.demands()[2:]] == [("b-1", "north"), ("b-2", "north")]


def test_a_hall_with_an_open_order_is_not_empty(hall):
    order = expect(201, opening(hall, plan(hall, demands=[{"power_kw": 5}])))
    assert names(order, refused(409, "datacenter_not_empty", hall.http.delete(hall.path)))
    expect(204, hall.http.delete(hall.path, params={"force": True}))
    expect(201, hall.put())
    assert hall.every("work-orders") == []


def test_racks_go_off_in_one_step_and_only_once_they_must(hall):
    for name, power_kw, devices in [("a", 140, "d1 d2"), ("b", 130, "d3 d4"), ("c", 10, "d1 d2")]:
        expect(201, hall.place(power_kw, name, devices=devices.split()))
    moves = [move("c", "d1 d2", "d3 d4"), move("b", "d3 d4", "d1 d2"), move("a", "d1 d2", "d3 d4")]
    assert refused(409, "pair_overloaded", opening(hall, written(moves)))["index"] == 1
    order = expect(201, opening(hall, written(moves, switch_off=["a"])))
    assert [(step["switch_off"], len(step["moves"])) for step in order["steps"]] == [([], 1), (["a"], 2)]
    finish(hall, order)


def test_a_pod_comes_in_one_step_and_is_left_alone_until_then(new_hall):
    hall = new_hall(**ROW)
    order = expect(
        201, opening(hall, plan(hall, demands=[{"power_kw": 5, "count": 2, "group": "g", "adjacent": True}]))
    )
    assert [len(step["assignments"]) for step in order["steps"]] == [2]
    assert names(order, refused(409, "held_by_work_order", hall.place(1, group="g")))
    finish(hall, order)
    expect(201, hall.place(1, group="g"))


def test_making_room_grows_a_rack_last(hall):
    expect(201, hall.place(60, "gpu", devices=["d1", "d2"], movable=False, shed_to_kw=50))
    expect(201, hall.place(60, "web", devices=["d1", "d2"]))
    assert plan(hall, grow=[{"id": "gpu", "power_kw": 151}])["outcome"] == "impossible"
    found = plan(hall, grow=[{"id": "gpu", "power_kw": 150}])
    assert ([move["id"] for move in found["moves"]], found["fewest"]) == (["web"], True)
    order = expect(201, opening(hall, found))
    assert [step["grow"] for step in order["steps"]] == [[], [{"id": "gpu", "power_kw": 150}]]
    finish(hall, order)
    assert [(rack["power_kw"], rack["shed_to_kw"]) for rack in hall.demands()] == [(150, 140), (60, None)]
    for status, code, name in [(409, "demand_conflict", "gpu"), (404, "demand_not_found", "nobody")]:
        refused(status, code, hall.http.post(f"{hall.path}/plan", json={"grow": [{"id": name, "power_kw": 9}]}))
    applied = hall.http.post(f"{hall.path}/plan/apply", json=plan(hall, grow=[{"id": "web", "power_kw": 70}]))
    assert [rack["power_kw"] for rack in expect(200, applied)["grown"]] == [70]


def test_an_event_holds_the_old_value_of_each_field_that_changed(hall):
    expect(201, hall.place(5, "web", labels={"team": "a"}, devices=["d1", "d2"]))
    expect(200, hall.put_demand("web", 5, labels={"team": "b"}, movable=False))
    before = {name: value for name, value in hall.events()[-1]["details"].items() if name.startswith("previous_")}
    assert before == {"previous_power_kw": 5, "previous_labels": {"team": "a"}, "previous_movable": True}
