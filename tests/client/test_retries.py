import socket
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import httpx
import pytest

from app.client import Client, NoAnswerError, ProblemError, connection
from tests.client.proxy import gateway_gives_up, lose_answer, lose_request, refuse
from tests.support.halls import expect

every_loss = pytest.mark.parametrize("loss", [lose_answer, lose_request, gateway_gives_up])


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that the client would have waited."""
    asked = []
    monkeypatch.setattr(connection, "time", SimpleNamespace(sleep=asked.append))
    return asked


@every_loss
def test_a_demand_with_no_id_is_placed_once(client, proxy, hall, loss):
    proxy.faults.extend([loss, loss])
    placed = client.place_demand(hall.name, 10)
    assert len(proxy.requests) == 3
    assert hall.demands() == [placed.model_dump()]


def test_two_calls_place_two_demands_unless_they_share_a_key(client, hall):
    assert client.place_demand(hall.name, 10).id != client.place_demand(hall.name, 10).id
    assert len({client.place_demand(hall.name, 10, idempotency_key="order-7").id for _ in range(2)}) == 1
    assert len(hall.demands()) == 3


@every_loss
def test_a_batch_is_placed_once(client, proxy, hall, loss):
    proxy.faults.append(loss)
    batch = client.place_batch(hall.name, [{"power_kw": 10}, {"power_kw": 20}])
    assert {demand["id"] for demand in hall.demands()} == {demand.id for demand in batch.items}


def test_a_plan_is_applied_once(client, proxy, new_hall):
    hall = new_hall(capacity_kw=100, failover_kw=100)
    client.place_batch(hall.name, [{"power_kw": 50, "devices": pair} for pair in [["d1", "d2"], ["d3", "d4"]] * 2])
    plan = client.plan_room(hall.name, {"demands": [{"power_kw": 50}]})
    proxy.faults.append(lose_answer)
    applied = client.apply_room_plan(hall.name, plan)
    assert len(applied.moved) == len(plan.moves) > 0
    assert (hall.state()["version"], len(hall.demands())) == (applied.version, 5)


def test_an_order_is_opened_and_done_once_and_its_racks_are_released_once(client, proxy, hall):
    def with_a_lost_answer(call, *arguments):
        proxy.faults.append(lose_answer)
        return call(hall.name, *arguments)

    plan = client.plan_room(hall.name, {"demands": [{"id": "new", "power_kw": 5, "count": 2}]})
    order = with_a_lost_answer(client.open_work_order, plan)
    assert list(client.list_work_orders(hall.name)) == [order]
    assert [step.done for step in with_a_lost_answer(client.do_work_order_step, order.id, 1).steps] == [True, False]
    assert with_a_lost_answer(client.cancel_work_order, order.id).status == "cancelled"
    assert [demand.id for demand in with_a_lost_answer(client.release_demands, ["new-1"]).items] == ["new-1"]


def test_a_job_is_submitted_once(client, proxy):
    lost = []
    proxy.faults.append(lambda forward: lost.append(forward().json()))
    job = client.submit_plan_job({"capacity_kw": 100, "demands": [{"power_kw": 10}]})
    assert job.id == lost[0]["id"]


@every_loss
def test_a_release_or_deletion_whose_answer_is_lost_succeeds(client, proxy, hall, loss):
    expect(201, hall.place(10, id="rack"))
    proxy.faults.append(loss)
    client.release_demand(hall.name, "rack")
    assert hall.demands() == []
    proxy.faults.append(loss)
    client.delete_datacenter(hall.name)
    expect(404, hall.http.get(hall.path))


@pytest.mark.parametrize("faults", [[], [refuse(429, "too_many_solves")]])
def test_releasing_what_was_never_there_is_an_error(client, proxy, hall, faults):
    proxy.faults.extend(faults)
    with pytest.raises(ProblemError, match="demand_not_found"):
        client.release_demand(hall.name, "typo")


def test_a_lost_answer_does_not_excuse_an_unknown_datacenter(client, proxy):
    proxy.faults.append(lose_answer)
    with pytest.raises(ProblemError, match="datacenter_not_found"):
        client.release_demand("typo", "rack")


def test_an_answer_that_comes_too_late_is_asked_for_again(proxy, hall):
    finished = threading.Event()

    def stall(forward):
        forward()
        finished.wait()

    proxy.faults.append(stall)
    try:
        with Client(proxy.url, timeout_s=0.5, retries=100) as client:
            placed = client.place_demand(hall.name, 10)
    finally:
        finished.set()
    assert hall.demands() == [placed.model_dump()]


def test_retry_after_is_honoured(client, proxy, hall, pauses):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=55), usegmt=True)
    proxy.faults.append(refuse(503, "unavailable", retry_after=date))
    proxy.faults.append(refuse(429, "too_many_solves", retry_after="7"))
    proxy.faults.append(refuse(503, "unavailable", retry_after="soon"))
    assert client.get_state(hall.name).demand_count == 0
    assert 10 < pauses[0] <= 55
    assert pauses[1] == 7
    assert 0 < pauses[2] < 2


def test_a_wait_of_over_a_minute_is_left_to_the_caller(client, proxy, hall, pauses):
    proxy.faults.append(refuse(503, "unavailable", retry_after="3600"))
    with pytest.raises(ProblemError, match="unavailable"):
        client.get_state(hall.name)
    assert pauses == []


def test_a_refusal_is_not_retried(client, proxy, hall):
    with pytest.raises(ProblemError, match="demand_too_large"):
        client.place_demand(hall.name, 1000)
    assert len(proxy.requests) == 1


def test_it_gives_up_after_ever_longer_pauses(pauses):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{not_listening.getsockname()[1]}"
        with Client(f"http://user:secret@{address}", retries=3) as client, pytest.raises(NoAnswerError) as caught:
            client.get_state("hall")
    assert str(caught.value).startswith(f"No answer from http://{address}:")
    assert len(pauses) == 3
    assert pauses == sorted(pauses)


@pytest.mark.parametrize("status", [200, 302, 404])
def test_an_answer_from_something_else_is_no_answer(client, proxy, status):
    proxy.faults.append(lambda forward: httpx.Response(status, text="<h1>Sign in</h1>"))
    with pytest.raises(NoAnswerError, match=str(status)):
        client.get_state("hall")
