import pytest

from tests.support.halls import as_racks, expect, refused
from tests.support.oracle import excesses

NEWCOMERS = [{"id": "new", "power_kw": 50, "count": 2, "labels": {"team": "ai"}}]


@pytest.fixture
def stuck(new_hall):
    """The paper's first example: two full pairs, where four single racks on four pairs would leave room for two."""

    def build(movable=True):
        hall = new_hall(capacity_kw=100, failover_kw=100)
        pairs = [["d1", "d2"], ["d1", "d2"], ["d3", "d4"], ["d3", "d4"]]
        expect(201, hall.batch([{"power_kw": 50, "devices": pair, "movable": movable} for pair in pairs]))
        return hall

    return build


def ask(hall, **fields):
    return hall.http.post(f"{hall.path}/plan", json={"demands": NEWCOMERS, **fields})


def apply(hall, plan, **options):
    return hall.http.post(f"{hall.path}/plan/apply", json=plan, **options)


def test_a_refusal_is_mended_by_the_plan_and_applied_once(stuck):
    hall = stuck()
    refused(409, "no_capacity", hall.place(50))
    before = hall.state()
    plan = expect(200, ask(hall))
    assert (plan["feasible"], plan["fewest"], len(plan["moves"])) == (True, True, 2)
    assert plan["switch_off"]
    assert hall.state() == before
    key = {"Idempotency-Key": "k"}
    applied = expect(200, apply(hall, plan, headers=key))
    assert [(demand["id"], demand["labels"]) for demand in applied["placed"]] == [
        ("new-1", {"team": "ai"}),
        ("new-2", {"team": "ai"}),
    ]
    assert hall.state()["placed_kw"] == 300
    assert not excesses(hall.devices(), as_racks(hall.demands()))
    assert expect(200, apply(hall, plan, headers=key)) == applied
    refused(409, "stale_plan", apply(hall, plan))


@pytest.mark.parametrize(("movable", "max_moves"), [(True, 1), (False, 4)])
def test_impossible_is_proved(stuck, movable, max_moves):
    hall = stuck(movable)
    plan = expect(200, ask(hall, max_moves=max_moves))
    assert (plan["feasible"], plan["outcome"], plan["moves"]) == (False, "impossible", [])
    refused(422, "invalid_request", apply(hall, plan))


def test_a_plan_is_stale_once_the_hall_changes(stuck):
    hall = stuck()
    plan = expect(200, ask(hall))
    expect(201, hall.place(0))
    refused(409, "stale_plan", apply(hall, plan))


def test_an_edited_plan_is_rechecked_and_leaves_nothing_behind(stuck):
    hall = stuck()
    plan, before = expect(200, ask(hall)), (hall.state(), hall.demands())
    first, second = plan["moves"]
    too_much = [*plan["assignments"], {"id": "more", "power_kw": 1, "devices": ["d1", "d2"]}]
    refused(409, "pair_overloaded", apply(hall, plan | {"switch_off": []}))
    refused(409, "pair_overloaded", apply(hall, plan | {"assignments": too_much}))
    refused(409, "stale_plan", apply(hall, plan | {"moves": [first | {"from": first["to"]}, second]}))
    refused(404, "demand_not_found", apply(hall, plan | {"moves": [first, second, first | {"id": "ghost"}]}))
    refused(422, "invalid_request", apply(hall, plan | {"moves": []}))
    assert (hall.state(), hall.demands()) == before


def test_an_immovable_rack_is_not_moved_by_a_plan_from_outside(hall):
    expect(201, hall.place(1, "fixed", devices=["d1", "d2"], movable=False))
    moves = [{"id": "fixed", "from": ["d1", "d2"], "to": ["d3", "d4"]}]
    refused(409, "demand_conflict", apply(hall, {"version": 2, "feasible": True, "moves": moves, "assignments": []}))
    refused(409, "demand_conflict", ask(hall, demands=[{"id": "fixed", "power_kw": 1}]))
