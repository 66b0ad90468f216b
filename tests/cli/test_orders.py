"""Work orders, from the plan to the last step."""

import json

from tests.cli.printed import rows
from tests.support.halls import expect


def test_an_order_from_making_room_is_printed_blocked_and_ticked_off(run, new_hall):
    hall = new_hall(device_count=4, allowed_pairs=[["d1", "d2"], ["d3", "d4"]])
    expect(201, hall.place(60, "gpu=1", devices=["d1", "d2"], movable=False))
    expect(201, hall.place(60, "web", devices=["d1", "d2"]))
    growing = ("make-room", hall.name, "--grow", "gpu=1=150")
    assert "2. Raise gpu=1 to 150 kW." in run(*growing).stdout
    assert "not both" in run(*growing, "--open-order", "--apply", status=1).stderr
    assert "give its power" in run(*growing, "--group", "g", status=1).stderr
    sheet = run(*growing, "--open-order").stdout
    assert "\n[ ] 1. Move web from d1 and d2 to d3 and d4.\n[ ] 2. Raise gpu=1 to 150 kW.\n" in sheet
    state = hall.state()
    (name,) = state["open_work_orders"]
    assert f"Held for open work orders: {state['held_kw']} kW, by {name}." in run("show", hall.name).stdout

    warning = f"Work order {name} is BLOCKED. Do not do step 1: "
    assert warning in run("place", hall.name, 100, "--id", "found", "--devices", "d3", "d4", "--allow-overload").stderr
    assert warning in run("show", hall.name).stderr
    assert warning in run("order", "show", hall.name, name).stdout
    assert rows(run("order", "list", hall.name).stdout)[1][-7:] == ["0", "of", "2", "BLOCKED", "at", "step", "1"]
    run("release", hall.name, "found")

    assert "step_out_of_turn" in run("order", "done", hall.name, name, 2, status=1).stderr
    assert "Next is step 2: Raise gpu=1 to 150 kW." in run("order", "done", hall.name, name, 1).stdout
    assert "[x] 1. Move web" in run("order", "show", hall.name, name).stdout
    assert run("order", "done", hall.name, name, 2).stdout == "Done: 2 of 2 steps. The order is done.\n"
    assert [(rack["power_kw"], rack["devices"][0]) for rack in hall.demands()] == [(150, "d1"), (60, "d3")]
    assert "no such orders" in run("order", "list", hall.name, "--status", "open").stdout


def test_a_reservation_and_a_saved_plan_hold_room_until_they_are_cancelled(run, new_hall, tmp_path):
    hall = new_hall(device_count=2)
    # As PowerShell saves what a command prints.
    (saved := tmp_path / "plan.json").write_text(run("make-room", hall.name, 50, "--json").stdout, "utf-16")
    reserve = ("order", "reserve", hall.name, 60, "--count", 2, "--label", "po=17")
    order = json.loads(run(*reserve, "--id", "gpu", "--json").stdout)
    assert "no room without moving" in run(*reserve, status=1).stderr
    assert order["id"] in run("order", "open", hall.name, saved, status=1).stderr

    run("order", "done", hall.name, order["id"], 1)
    assert "Done: 1 of 2 steps. The rest are cancelled" in run("order", "cancel", hall.name, order["id"]).stdout
    assert "[-] 2. Plug gpu-2 (60 kW) into d1 and d2." in run("order", "show", hall.name, order["id"]).stdout
    assert [(rack["id"], rack["labels"]) for rack in hall.demands()] == [("gpu-1", {"po": "17"})]
    assert "(50 kW) into d1 and d2." in run("order", "open", hall.name, saved).stdout
    saved.write_text("{}")
    assert "plan.json: " in run("order", "open", hall.name, saved, status=1).stderr


def test_a_job_sheet_says_to_clear_a_position_that_a_swap_needs(run, new_hall, tmp_path):
    hall = new_hall(segments=[{"id": "a", "devices": ["d1", "d2"], "positions": 2}])
    expect(201, hall.batch([{"id": f"r{n}", "power_kw": 1, "position": f"a-{n}"} for n in (1, 2)]))
    cords = {"from": ["d1", "d2"], "to": ["d1", "d2"]}
    moves = [{"id": f"r{n}", "from_position": f"a-{n}", "to_position": f"a-{3 - n}", **cords} for n in (1, 2)]
    plan = {"version": 0, "feasible": True, "switch_off": ["r2"], "moves": moves, "assignments": []}
    (saved := tmp_path / "plan.json").write_text(json.dumps(plan))
    assert run("order", "open", hall.name, saved).stdout.splitlines()[2:5] == [
        "[ ] 1. Switch off r2, and take it out of position a-2.",
        "       Move r1 from d1 and d2 in position a-1 to d1 and d2 in position a-2.",
        "       Move r2 from d1 and d2 in position a-2 to d1 and d2 in position a-1, and switch it on.",
    ]
