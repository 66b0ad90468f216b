import random
from collections import Counter

import pytest

from tests.api.test_random_floors import History
from tests.support import oracle
from tests.support.floors import PlainHall, random_rack, random_spec, seeds
from tests.support.halls import HallOverHttp, as_racks, expect, fully_shed, refused
from tests.support.processes import Server, twinfeed

PAIR = {"device_count": 2, "capacity_kw": 100, "failover_kw": 200, "sustained_kw": 100}


def failure(hall, device, **params):
    return expect(200, hall.http.get(f"{hall.path}/failures/{device}", params=params))


def test_only_racks_that_can_be_shed_get_the_reserve(new_hall):
    hall = new_hall(**PAIR)
    expect(201, hall.place(90, "firm"))
    problem = refused(409, "no_capacity", hall.place(20))
    assert (problem["largest_placeable_kw"], "sustained limit" in problem["detail"]) == (10, True)
    problem = refused(409, "pair_overloaded", hall.place(20, devices=["d1", "d2"], shed_to_kw=11))
    assert (problem["limit"], problem["excess_kw"]) == ("sustained", 1)
    expect(201, hall.place(110, "batch", shed_to_kw=10))
    assert hall.state()["sheddable_kw"] == 100
    refused(409, "pair_overloaded", hall.http.patch(hall.demand_path("batch"), json={"shed_to_kw": None}))
    report = failure(hall, "d1")
    assert (report["safe"], report["shed"]) == (True, [{"id": "batch", "to_kw": 10}])
    assert [(device["load_kw"], device["load_after_shed_kw"]) for device in report["devices"]] == [(200, 100)]


def test_capping_comes_before_shutting_off(new_hall):
    hall = new_hall(**PAIR)
    racks = [("off", 60, 0), ("capped-1", 30, 15), ("capped-2", 30, 15), ("capped-3", 5, 4)]
    expect(201, hall.batch([{"id": name, "power_kw": kw, "shed_to_kw": least} for name, kw, least in racks]))
    assert [cut["id"] for cut in failure(hall, "d1")["shed"]] == ["capped-1", "capped-2"]
    expect(201, hall.place(10))
    assert failure(hall, "d1")["shed"] == [{"id": "off", "to_kw": 0}]


def test_a_hall_that_is_over_the_limit_says_that_no_cuts_are_enough(new_hall):
    hall = new_hall(**PAIR, segments=[{"id": "a", "devices": ["d1", "d2"], "positions": 5}])
    expect(201, hall.place(100, "firm"))
    assert refused(409, "no_capacity", hall.place(5))["blocked_by"]["rows"] == {"sustained": 1}
    expect(201, hall.place(30, "found", shed_to_kw=20, devices=["d1", "d2"], position="a-2", allow_overload=True))
    assert [(found["limit"], found["excess_kw"]) for found in hall.state()["violations"]] == [("sustained", 20)] * 2
    report = failure(hall, "d1")
    assert (report["safe"], report["shed_is_enough"], report["shed"]) == (False, False, [{"id": "found", "to_kw": 20}])


def test_a_resize_never_makes_a_rack_more_willing(new_hall):
    hall = new_hall(**PAIR)
    for number, (least, power_kw, after) in enumerate([(0, 30, 0), (8, 30, 28), (8, 9, 8), (8, 5, 5), (None, 5, None)]):
        expect(201, hall.place(10, name := f"r{number}", shed_to_kw=least))
        assert expect(200, hall.put_demand(name, power_kw))["shed_to_kw"] == after


def test_a_figure_out_of_range_is_named(hall):
    for name, response in [
        ("shed_to_kw", hall.place(10, shed_to_kw=10.001)),
        ("shed_to_kw", hall.place(10, shed_to_kw=-1)),
        ("also", hall.http.get(f"{hall.path}/failures/d1?also=d2&also=d3")),
        ("sustained_kw", hall.put(sustained_kw=99)),
        ("sustained_kw", hall.put(sustained_kw=151)),
        ("sustained_kw", hall.http.patch(f"{hall.path}/devices/d1", json={"sustained_kw": 151})),
    ]:
        assert (response.status_code, name in response.json()["detail"]) == (422, True)
    expect(201, hall.place(10, "web"))
    assert "shed_to_kw" in expect(422, hall.http.patch(hall.demand_path("web"), json={"shed_to_kw": 11}))["detail"]


def judge_cuts(hall, plain, rng):
    """For each failure, some with a second: what kind of answer it was, once the plain simulation has agreed."""
    racks, names = hall.demands(), [device.id for device in plain.devices]

    def excesses(cut):
        now = [*fully_shed(r for r in racks if r["id"] in cut), *(r for r in racks if r["id"] not in cut)]
        drawn = oracle.draw(plain.devices, as_racks(now), *down, may_go_dark=True)
        over = {device.id: drawn[device.id] - device.sustained_w for device in plain.devices if device.sustained_w}
        return {name: excess for name, excess in over.items() if excess > 0}

    for name in names:
        down = [name, *rng.sample([other for other in names if other != name], rng.random() < 0.3)]
        report = failure(hall, name, **({"also": down[1]} if down[1:] else {}))
        cuts = {cut["id"]: cut["to_kw"] for cut in report["shed"]}
        assert cuts == {rack["id"]: rack["shed_to_kw"] for rack in racks if rack["id"] in cuts}
        least = excesses({rack["id"] for rack in racks})
        assert (excesses(cuts), report["shed_is_enough"]) == (least, not least)
        assert all(excesses(cuts.keys() - {spared}) != least for spared in cuts)
        if excesses({rack["id"] for rack in racks if rack["shed_to_kw"]}) == least:
            assert all(cuts.values())
        yield "not enough" if least else "cuts" if cuts else "none"


@pytest.mark.long
def test_two_replicas_agree_with_the_plain_rules_before_and_after_a_restart(tmp_path, postgres_url):
    kinds, histories = Counter(), []
    with Server(tmp_path, postgres_url) as one, Server(tmp_path, postgres_url) as other:

        def new_hall(**spec):
            expect(201, (hall := HallOverHttp(one.http, f"hall-{len(histories)}")).put(**spec))
            return hall

        def go_on(history):
            for _ in range(20):
                history.hall.http = history.rng.choice([one, other]).http
                history.step()
            history.check_stored()
            kinds.update(judge_cuts(history.hall, history.plain, history.rng))

        for seed in seeds(16):
            histories.append(History(random.Random(seed), new_hall, floor=seed % 2, diagram=True))
            go_on(histories[-1])
        for server in (one, other):
            server.kill()
            server.start()
            server.wait_until_ready()
        for history in histories:
            go_on(history)
    assert kinds["cuts"]
    assert twinfeed("check", database_url=postgres_url).returncode == 0


def test_each_list_of_cuts_is_enough_and_has_none_to_spare(new_hall, database_kind):
    kinds = Counter()
    for seed in seeds(10):
        rng = random.Random(f"{database_kind} {seed}")
        plain = PlainHall(random_spec(rng, floor=False, closing=0, diagram=True))
        hall = new_hall(**plain.spec, policy="first_fit")
        asked = [random_rack(rng, plain, 20) for _ in range(rng.randint(10, 30))]
        ways = [rng.choice(ways) for rack in asked if (ways := list(plain.ways(rack)))]
        expect(201, hall.batch(ways, allow_overload=True))
        kinds.update(judge_cuts(hall, plain, rng))
    assert min(kinds["cuts"], kinds["not enough"], kinds["none"]) > 2, kinds
