"""Searching many halls, and the totals of all."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.support.databases import WAITING, sql
from tests.support.halls import HallOverHttp, every_item, expect, refused
from tests.support.processes import Server, wait_for

ROW = {"id": "s1", "row": "r1", "devices": ["d1", "d2"], "positions": 4}
TWO_RACKS = [{"id": "new", "power_kw": 30, "count": 2, "row": "r1"}]


def search(http, demands, names=None, params=None, **fields):
    named = {"datacenters": names} if names is not None else {}
    return http.post("/search", json={"demands": demands, **named, **fields}, params=params)


def test_a_search_gives_each_halls_dry_run_and_stores_nothing(http, new_hall):
    halls = roomy, full, no_floor = new_hall(segments=[ROW]), new_hall(segments=[ROW]), new_hall()
    expect(201, full.place(120))
    before = [hall.state() for hall in halls]
    page = expect(200, search(http, TWO_RACKS, [hall.name for hall in (*halls, roomy)]))
    placed = expect(200, roomy.batch(TWO_RACKS, dry_run=True))["items"]
    no_room = refused(409, "no_capacity", full.batch(TWO_RACKS, dry_run=True))
    no_row = refused(422, "invalid_place", no_floor.batch(TWO_RACKS, dry_run=True))
    assert page == {
        "items": [
            {"datacenter": roomy.name, "fits": True, "demands": placed, "problem": None},
            {"datacenter": full.name, "fits": False, "demands": [], "problem": no_room},
            {"datacenter": no_floor.name, "fits": False, "demands": [], "problem": no_row},
        ],
        "next_cursor": None,
    }
    assert [hall.state() for hall in halls] == before
    assert expect(201, roomy.batch(TWO_RACKS))["items"] == placed


def test_a_search_that_stops_early_says_where_to_go_on(http, new_hall):
    names = sorted((new_hall().name for _ in range(3)), reverse=True)
    for params, fields in (({"limit": 1}, {}), ({}, {"time_limit_s": 1e-9})):
        for name in names:
            page = expect(200, search(http, [{"power_kw": 1}], names, params, **fields))
            assert [item["datacenter"] for item in page["items"]] == [name]
            params["cursor"] = page["next_cursor"]
        assert page["next_cursor"] is None


def test_a_search_that_is_wrong_whatever_the_hall_is_refused(http, hall, new_hall):
    rack = {"power_kw": 1}
    assert "'nowhere'" in refused(404, "datacenter_not_found", search(http, [rack], [hall.name, "nowhere"]))["detail"]
    assert refused(422, "invalid_request", search(http, [rack, rack | {"min_cords": 3}], [hall.name]))["index"] == 1
    refused(422, "invalid_request", search(http, [rack | {"id": "a"}] * 2, [hall.name]))
    refused(422, "invalid_request", search(http, [rack], []))
    cursor = expect(200, search(http, [rack], [new_hall().name, hall.name], {"limit": 1}))["next_cursor"]
    refused(422, "invalid_request", search(http, [rack], [hall.name], {"cursor": cursor}))


@pytest.mark.parametrize("database_kind", ["postgresql"], indirect=True)
def test_a_search_that_waits_for_one_hall_holds_up_no_other(server, new_hall):
    halls = first, busy, last = new_hall(), new_hall(), new_hall()
    with ThreadPoolExecutor() as pool, psycopg.connect(server.database_url) as gate:
        gate.execute("SELECT 1 FROM datacenters WHERE name = %s FOR UPDATE", [busy.name])
        filling = pool.submit(busy.place, 1, "new-1")
        wait_for(lambda: sql(server.database_url, WAITING))
        searching = pool.submit(search, server.http, [{"id": "new-1", "power_kw": 2}], [hall.name for hall in halls])
        for hall in [first, last] * 5:
            expect(201, hall.place(1))
        assert not searching.done()
        gate.rollback()
        expect(201, filling.result())
        assert [item["fits"] for item in expect(200, searching.result())["items"]] == [True, False, True]


@pytest.mark.long
def test_the_totals_are_those_of_each_halls_state_and_say_what_runs_out_first(tmp_path, database_url):
    def cooled(resource):
        return {"segments": [ROW | {"zones": ["z"]}], "zones": [{"id": "z", "limits": {resource: 50}}]}

    cases = {
        "closed": ({"segments": [ROW | {"closed": True}]}, 40),
        "cooling_kw": (cooled("cooling_kw"), 40),
        "positions": ({"segments": [ROW]}, 5),
        "power": ({"segments": [ROW]}, 60),
        "power_kw": (cooled("power_kw"), 40),
        "sustained": ({"sustained_kw": 100}, 40),
    }
    with Server(tmp_path, database_url, job_slots=0) as server:
        http = server.http
        assert expect(200, http.get("/totals")) == {"items": [], "next_cursor": None}
        for name, (spec, power_kw) in cases.items():
            expect(201, (hall := HallOverHttp(http, name)).put(**spec))
            expect(201, hall.place(power_kw, devices=["d1", "d2"], allow_overload=True))
        expect(201, (unsafe := HallOverHttp(http, "unsafe")).put())
        expect(201, unsafe.batch([{"power_kw": 60, "devices": ["d1"], "count": 2}], allow_overload=True))

        items = every_item(http, "/totals", limit=2)
        assert [item["datacenter"] for item in items] == [*cases, "unsafe"]
        assert [item.pop("limited_by") for item in items] == [*cases, "power"]
        assert [item["unprotected_count"] for item in items] == [0] * len(cases) + [2]
        for item in items:
            state = HallOverHttp(http, item.pop("datacenter")).state()
            counts = {"violation_count": len(state["violations"]), "unprotected_count": len(state["unprotected"])}
            assert item == {name: (state | counts)[name] for name in item}
        assert items[-1]["violation_count"]

        everywhere = expect(200, search(http, [{"power_kw": 20}]))["items"]
        assert [item["datacenter"] for item in everywhere] == [*cases, "unsafe"]
        assert [item["datacenter"] for item in everywhere if not item["fits"]] == ["closed", "cooling_kw", "power_kw"]
