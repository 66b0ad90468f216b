"""How well a hall would survive a failure, in the few figures that an alert needs."""

from typing import NamedTuple

from app.domain.safety import violations
from app.services.halls.live_hall import LiveHall
from app.store import demands
from app.store.database import Transaction


class Redundancy(NamedTuple):
    violations: int
    unprotected: int
    fullest: dict[str, float]
    """By each limit that holds during a failure, the greatest share of it that any device would then carry."""


def redundancy(transaction: Transaction, live: LiveHall) -> Redundancy:
    hall, loads = live.hall, live.loads.real
    gauges_by_limit = {"failover": range(len(hall)), "sustained": hall.sustained_gauge.values()}
    return Redundancy(
        violations=len(violations(loads)),
        unprotected=sum(count for _, count in _exposed_circuits(transaction, live)),
        fullest={
            limit: max(loads.failover_load(gauge) / hall.failover.item(gauge) for gauge in gauges)
            for limit, gauges in gauges_by_limit.items()
            if gauges
        },
    )


def unprotected_ids(transaction: Transaction, live: LiveHall) -> list[str]:
    hall, feeds = live.hall, {devices[0] for devices, _ in _exposed_circuits(transaction, live)}
    on_those = demands.on_devices(transaction, live.head.name, feeds)
    return [str(demand.id) for demand in on_those if not hall.survives(hall.find_all(demand.devices), demand.min_cords)]


def _exposed_circuits(transaction: Transaction, live: LiveHall) -> list[tuple[tuple[str, ...], int]]:
    """The devices and number of the racks that one failure would lose. The loads would miss any that draw no power."""
    return [
        (circuit.devices, count)
        for (circuit, min_cords), count in demands.circuits(transaction, live.head.name).items()
        if not live.hall.survives(live.hall.find_all(circuit.devices), min_cords)
    ]
