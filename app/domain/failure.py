"""A hall while one device, at any level, is down."""

from dataclasses import dataclass

from app.domain.loads import Loads


@dataclass(frozen=True, slots=True)
class Outage:
    down: frozenset[int]
    """The failed device and everything beneath it."""
    load_hw: list[int]


def fail(loads: Loads, failed: int) -> Outage:
    chains = loads.hall.chains
    down = frozenset(device for device, chain in enumerate(chains) if failed in chain)
    load_hw: list[int] = loads.load_hw.tolist()
    for pair, power_w in loads.pair_w.items():
        for lost, kept in (pair, pair[::-1]):
            if lost in down:
                for device in chains[lost]:
                    load_hw[device] -= power_w
                for device in chains[kept]:
                    load_hw[device] += power_w
    return Outage(down, load_hw)
