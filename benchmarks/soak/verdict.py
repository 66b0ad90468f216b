"""What is wrong with a hall after the soak, judged from its callers' notes, its event log and the plain rules."""

from collections.abc import Iterator, Sequence

from benchmarks.soak.operator import HALLS, Json, Operator
from tests.support.floors import PlainHall
from tests.support.halls import HallOverHttp

_EVENTS_BETWEEN_SIMULATIONS = 200
"""Simulating every failure after every event would take longer than the soak."""


def faults_in(hall: HallOverHttp, operators: Sequence[Operator]) -> Iterator[str]:
    held, events = {demand["id"]: demand for demand in hall.demands()}, hall.events()
    expected = {name: power_kw for operator in operators for name, power_kw in operator.racks[hall.name].items()}
    for name in held.keys() | expected.keys():
        if held.get(name, {}).get("power_kw") != expected.get(name):
            yield f"{hall.name}: '{name}' should have {expected.get(name)} kW, and is {held.get(name)}"

    answered = [
        _described(demand["id"], demand) for operator in operators for demand in operator.acknowledged[hall.name]
    ]
    logged = [_described(event["demand"], event["details"]) for event in events if event["kind"] == "demand_placed"]
    if sorted(answered) != sorted(logged):
        yield f"{hall.name}: answered and logged placements differ: {set(answered) ^ set(logged)}"
    if [event["version"] for event in events] != list(range(1, len(events) + 1)):
        yield f"{hall.name}: the event log has a gap"

    plain, racks, simulated = PlainHall(HALLS[hall.name]), dict[str, Json](), 0
    for event, following in zip(events, [*events[1:], None], strict=True):
        racks.pop(event["details"].get("previous_id", event["demand"]), None)
        if event["demand"] and event["kind"] != "demand_released":
            racks[event["demand"]] = event["details"]
        # A change of several racks is logged rack by rack, and only its end has to be safe.
        is_settled = following is None or following["kind"] == "demand_released"
        if is_settled and (following is None or event["version"] // _EVENTS_BETWEEN_SIMULATIONS > simulated):
            simulated += 1
            if not plain.is_safe(list(racks.values())):
                yield f"{hall.name}: unsafe at version {event['version']}"
    if sorted(map(_described, racks, racks.values())) != sorted(map(_described, held, held.values())):
        yield f"{hall.name}: the event log does not lead to the demands that are held"
    orders = hall.every("work-orders")
    done = [(order["id"], step["number"]) for order in orders for step in order["steps"] if step["done"]]
    ticked = [event["details"] for event in events if event["kind"] == "work_order_step_done"]
    if sorted(done) != sorted((details["work_order"], details["step"]) for details in ticked):
        yield f"{hall.name}: the steps that are done and those that are logged differ"
    yield from (f"{hall.name}: '{order['id']}' was left open" for order in orders if order["status"] == "open")
    counts = f"{len(events):,} events, {len(answered):,} placements, {len(orders):,} orders with {len(done):,} steps"
    print(f"{hall.name}: {counts}, {simulated} states simulated")


def _described(name: str, demand: Json) -> str:
    return str([name, *(demand[field] for field in ("power_kw", "devices", "sharing", "position"))])
