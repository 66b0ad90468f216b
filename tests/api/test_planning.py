import http.client as plain_http
import json
import random

import pytest

from app.domain.supply import Device
from tests.support.halls import as_racks, expect, refused
from tests.support.oracle import draw, excesses
from tests.support.plans import SMALL_PLAN, long_plan, wait_for_job
from tests.support.processes import wait_for


@pytest.mark.parametrize("method", ["best", "config_lp"])
def test_a_plan_is_safe_complete_and_honest(http, method):
    rng = random.Random(1)
    demands = [{"id": f"r{number}", "power_kw": rng.randint(0, 90_000) / 1000} for number in range(20)]
    body = {"capacity_kw": 100, "failover_kw": 130, "demands": demands, "method": method, "time_limit_s": 1}
    plan = expect(200, http.post("/plan", json=body))
    assert [{"id": row["id"], "power_kw": row["power_kw"]} for row in plan["assignments"]] == demands
    devices, racks = (
        [Device(device["id"], 100_000, 130_000) for device in plan["devices"]],
        as_racks(plan["assignments"]),
    )
    assert not excesses(devices, racks)
    assert plan["lower_bound"] <= plan["devices_used"] == len({name for rack in racks for name in rack[:2]})
    assert plan["optimal"] == (plan["lower_bound"] == plan["devices_used"])
    assert [device["load_kw"] for device in plan["devices"]] == [float(w / 1000) for w in draw(devices, racks).values()]
    for device in plan["devices"]:
        worst_w = max(draw(devices, racks, failed.id)[device["id"]] for failed in devices)
        assert device["failover_load_kw"] == float(worst_w / 1000)


def test_counts_and_missing_ids_are_named(http):
    demands = [{"id": "a", "power_kw": 1, "count": 2}, {"power_kw": 1}]
    plan = expect(200, http.post("/plan", json={"capacity_kw": 10, "demands": demands}))
    assert [row["id"] for row in plan["assignments"]] == ["a-1", "a-2", "#2"]
    assert expect(200, http.post("/plan", json={"capacity_kw": 10, "demands": []}))["devices_used"] == 0


@pytest.mark.parametrize("path", ["/plan", "/plan/jobs"])
def test_a_demand_that_no_pair_carries_is_named(http, path):
    body = {"capacity_kw": 10, "demands": [{"power_kw": 1}, {"id": "huge", "power_kw": 10.001}]}
    assert refused(422, "demand_too_large", http.post(path, json=body))["demand"] == "huge"


def test_solves_past_the_limit_are_turned_away_while_placements_go_on_and_hanging_up_frees_a_slot(server, hall):
    idle = len(server.family())
    connections = [plain_http.HTTPConnection("127.0.0.1", server.port) for _ in range(2)]
    for connection in connections:
        connection.request("POST", "/plan", json.dumps(long_plan(60)), {"Content-Type": "application/json"})
    wait_for(lambda: len(server.family()) == idle + 2)
    turned_away = server.http.post("/plan", json=SMALL_PLAN)
    refused(429, "too_many_solves", turned_away)
    assert int(turned_away.headers["retry-after"]) > 0
    expect(201, hall.place(10))
    expect(200, server.http.get("/readyz"))
    for connection in connections:
        connection.close()
    wait_for(lambda: len(server.family()) == idle, seconds=30)
    wait_for(lambda: server.http.post("/plan", json=SMALL_PLAN).status_code == 200)


def test_a_job_gives_the_same_answer_as_plan(http):
    submitted = http.post("/plan/jobs", json=SMALL_PLAN)
    assert expect(202, submitted)["status"] == "queued"
    job = wait_for_job(http, submitted.headers["location"], status="succeeded")
    assert job["result"] == expect(200, http.post("/plan", json=SMALL_PLAN))
    assert (job["devices_used"], job["lower_bound"], job["attempts"]) == (4, 4, 1)
    assert expect(200, http.post(f"{submitted.headers['location']}/cancel")) == job
    refused(404, "job_not_found", http.get("/plan/jobs/nope"))


def test_a_job_shows_progress_and_cancelling_frees_its_worker(http):
    running, queued = (http.post("/plan/jobs", json=long_plan(3600)).headers["location"] for _ in range(2))
    job = wait_for(lambda: (found := expect(200, http.get(running)))["devices_used"] and found)
    assert job["status"] == "running"
    assert job["lower_bound"] <= job["devices_used"]
    for location in (queued, running):
        assert expect(200, http.post(f"{location}/cancel"))["status"] == "cancelled"
    wait_for_job(http, http.post("/plan/jobs", json=SMALL_PLAN).headers["location"], status="succeeded")
    assert [http.get(location).json()["attempts"] for location in (running, queued)] == [1, 0]


def test_a_job_is_submitted_once_per_idempotency_key(http):
    key = {"Idempotency-Key": "nightly"}
    first, second = (expect(202, http.post("/plan/jobs", json=SMALL_PLAN, headers=key)) for _ in range(2))
    assert first["id"] == second["id"]
    refused(422, "idempotency_key_reused", http.post("/plan/jobs", json=SMALL_PLAN | {"seed": 1}, headers=key))
    wait_for_job(http, f"/plan/jobs/{first['id']}", status="succeeded")
