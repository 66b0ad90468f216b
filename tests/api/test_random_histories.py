"""Random trees and random changes, each judged by the plain simulation of every failure."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest

from app.domain.hall import Hall
from tests.conftest import long_on_postgresql
from tests.support.databases import sql
from tests.support.halls import as_racks, expect, watts
from tests.support.oracle import draw, excesses, open_pairs, random_hall, valid_pairs

POLICIES = ["adaptive", "worst_case", "small_demands", "stochastic", "first_fit", "balanced", "random"]


def spec_of(wiring, policy):
    devices = [
        {"id": d.id, "parent": d.parent, "closed": d.closed}
        | {"capacity_kw": d.capacity_w / 1000, "failover_kw": d.failover_w / 1000}
        for d in wiring.devices
    ]
    return {"devices": devices, "allowed_pairs": wiring.allowed_pairs and valid_pairs(wiring), "policy": policy}


class History:
    def __init__(self, rng, new_hall):
        self.rng, self.wiring, self.racks, self.made = rng, random_hall(rng, closing=0.05), {}, 0
        self.hall = new_hall(**spec_of(self.wiring, rng.choice(POLICIES)))

    def fits(self, name, rack):
        return not excesses(self.wiring.devices, (self.racks | {name: rack}).values())

    def fresh(self):
        self.made += 1
        return f"r{self.made}", self.rng.choice([0, *range(1, 30)])

    def settle(self, name, response, allowed):
        assert response.status_code in ((200, 201) if allowed else (409, 422)), response.text
        if allowed:
            (self.racks[name],) = as_racks([response.json()])

    def place(self):
        name, power = self.fresh()
        with_room = [pair for pair in open_pairs(self.wiring) if self.fits(name, (*pair, power))]
        self.settle(name, self.hall.place(power / 1000, name), bool(with_room))
        assert not with_room or set(self.racks[name][:2]) in map(set, with_room)

    def pin(self):
        (name, power), pair = self.fresh(), self.rng.choice(valid_pairs(self.wiring))
        allowed = pair in open_pairs(self.wiring) and self.fits(name, (*pair, power))
        self.settle(name, self.hall.place(power / 1000, name, devices=pair), allowed)

    def resize_or_move(self):
        name, power = self.rng.choice(sorted(self.racks)), self.fresh()[1]
        pair = self.rng.choice([self.racks[name][:2], self.rng.choice(valid_pairs(self.wiring))])
        may_go = set(pair) == set(self.racks[name][:2]) or pair in open_pairs(self.wiring)
        response = self.hall.put_demand(name, power / 1000, devices=pair)
        self.settle(name, response, may_go and self.fits(name, (*pair, power)))

    def release(self):
        name = self.rng.choice(sorted(self.racks))
        expect(204, self.hall.release(name))
        del self.racks[name]

    def change_hall(self):
        devices = self.rng.sample(self.wiring.devices, len(self.wiring))
        capacity_w = self.rng.randint(5, 100)
        limits = {"capacity_w": capacity_w, "failover_w": capacity_w + self.rng.randint(0, capacity_w)}
        devices[0] = replace(devices[0], **limits, closed=self.rng.random() < 0.2)
        pairs = valid_pairs(Hall(devices))
        changed = Hall(devices, self.rng.choice([None, self.rng.sample(pairs, max(1, len(pairs) - 1))]))
        cabled = list(map(set, valid_pairs(changed)))
        safe = all(set(rack[:2]) in cabled for rack in self.racks.values())
        safe = safe and not excesses(devices, self.racks.values())
        expect(200 if safe else 409, self.hall.put(**spec_of(changed, self.rng.choice(POLICIES))))
        self.wiring = changed if safe else self.wiring

    def check_stored(self, database_url):
        devices, racks = self.wiring.devices, list(self.racks.values())
        assert as_racks(self.hall.demands()) == racks
        outcomes = [draw(devices, racks, failed) for failed in [None, *(device.id for device in devices)]]
        expected = {d.id: (2 * outcomes[0][d.id], 2 * max(drawn[d.id] for drawn in outcomes)) for d in devices}
        query = "SELECT device, load_parts / 30, failover_load_parts / 30 FROM device_loads WHERE datacenter = :name"
        assert {name: tuple(loads) for name, *loads in sql(database_url, query, name=self.hall.name)} == expected
        state = self.hall.state()
        shown = {d["id"]: (watts(2 * d["load_kw"]), watts(2 * d["failover_load_kw"])) for d in state["devices"]}
        assert shown == expected
        by_pair = Counter()
        for *pair, power in racks:
            by_pair[tuple(sorted(pair))] += power
        query = "SELECT circuit, power_w FROM circuit_loads WHERE datacenter = :name"
        assert (
            Counter(
                {
                    tuple(json.loads(circuit)[0]): power
                    for circuit, power in sql(database_url, query, name=self.hall.name)
                }
            )
            == by_pair
        )
        largest, pairs = watts(state["largest_placeable_kw"]), open_pairs(self.wiring)
        assert not pairs or any(self.fits("probe", (*pair, largest)) for pair in pairs)
        assert not any(self.fits("probe", (*pair, largest + 1)) for pair in pairs)


@pytest.mark.parametrize("seed", range(10))
@long_on_postgresql
def test_the_service_agrees_with_the_plain_simulation(server, new_hall, seed):
    rng = random.Random(f"{seed} {server.database_url[:6]}")
    history = History(rng, new_hall)
    for step in range(1, 41):
        moves = [history.place, history.place, history.pin, history.change_hall]
        rng.choice(moves + ([history.resize_or_move, history.release] if history.racks else []))()
        if step % 5 == 0:
            history.check_stored(server.database_url)
