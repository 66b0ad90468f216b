"""A plain simulation of every failure, which shares no code with the product's own check, and halls to try it on."""

from fractions import Fraction
from itertools import combinations
from math import factorial

from app.domain.hall import Hall
from app.domain.supply import Device

SHARES = factorial(8)
"""Of a watt. They divide exactly among up to eight cords, and add up many times faster than fractions."""


def upstream_of(devices):
    """For each device's id, that id and those of everything upstream of it."""
    parents = {device.id: device.parent for device in devices}

    def feeds(name):
        return [] if name is None else [name, *feeds(parents[name])]

    return {name: feeds(name) for name in parents}


class Standby(tuple):
    """A rack whose first live cord carries everything."""


def draw(devices, racks, failed=None, may_go_dark=False):
    """Watts through each device while `failed` is down. A rack is the id of each cord's device, then its watts."""
    ((_, shares),) = _simulate(devices, racks, [failed], may_go_dark)
    return {name: Fraction(drawn, SHARES) for name, drawn in shares.items()}


def excesses(devices, racks, may_go_dark=False):
    """Watts over each broken limit, by (device id, "normal" or "failover")."""
    found = {}
    for failed, shares in _simulate(devices, racks, [None, *(device.id for device in devices)], may_go_dark):
        for device in devices:
            limit, allowed = ("normal", device.capacity_w) if failed is None else ("failover", device.failover_w)
            if (over := shares[device.id] - allowed * SHARES) > 0:
                found[device.id, limit] = max(found.get((device.id, limit), 0), over)
    return {limit: Fraction(over, SHARES) for limit, over in found.items()}


def _simulate(devices, racks, failures, may_go_dark):
    """Each failure in turn, with the shares that then flow through each device."""
    upstream = upstream_of(devices)
    wired = [(rack[:-1], rack[-1] * SHARES, isinstance(rack, Standby)) for rack in racks]
    for failed in failures:
        shares = dict.fromkeys(upstream, 0)
        for cords, power, standby in wired:
            live = [cord for cord in cords if failed not in upstream[cord]][: 1 if standby else None]
            assert live or may_go_dark, f"the rack on {cords} goes dark when {failed} fails"
            for cord in live:
                for name in upstream[cord]:
                    shares[name] += power // len(live)
        yield failed, shares


def is_safe(hall, placed):
    """`placed` holds (pair of positions, watts)."""
    racks = [(*hall.names(pair), power_w) for pair, power_w in placed]
    cabled = {frozenset(pair) for pair in valid_pairs(hall)}
    return all(frozenset(rack[:2]) in cabled for rack in racks) and not excesses(hall.devices, racks)


def valid_pairs(hall):
    """Every pair of device ids that a rack could sit on."""
    upstream, parents = upstream_of(hall.devices), {device.parent for device in hall.devices}
    leaves = [device.id for device in hall.devices if device.id not in parents]
    cabled = None if hall.allowed_pairs is None else {frozenset(hall.names(pair)) for pair in hall.allowed_pairs}
    return [
        pair
        for pair in combinations(leaves, 2)
        if not set(upstream[pair[0]]) & set(upstream[pair[1]]) and (cabled is None or frozenset(pair) in cabled)
    ]


def open_pairs(hall):
    upstream, closed = upstream_of(hall.devices), {device.id for device in hall.devices if device.closed}
    return [pair for pair in valid_pairs(hall) if not any(closed & set(upstream[end]) for end in pair)]


def random_hall(rng, closing=0.0):
    """Two to four trees of up to three levels, with unequal limits of 20 to 200 W and sometimes sparse cabling."""
    devices = []

    def grow(name, parent, depth):
        capacity_w = rng.randint(20, 100)
        failover_w = rng.choice([capacity_w, capacity_w * 4 // 3, capacity_w * 2])
        devices.append(Device(name, capacity_w, failover_w, parent, rng.random() < closing))
        for child in range(rng.randint(0, 2) if depth < 2 else 0):
            grow(f"{name}.{child}", name, depth + 1)

    for root in range(rng.randint(2, 4)):
        grow(f"u{root}", None, rng.randint(0, 2))
    rng.shuffle(devices)
    pairs = valid_pairs(Hall(devices))
    return Hall(devices, rng.sample(pairs, rng.randint(1, len(pairs))) if rng.random() < 0.5 else None)
