"""Stored device and pair loads. They are written in the same transaction as the demands that they sum."""

from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import bindparam, select

from app.domain.hall import Pair
from app.domain.loads import Loads
from app.store.database import Transaction
from app.store.tables import device_loads, pair_loads
from app.store.upsert import upsert

PairKey = tuple[str, str]
"""Two device names, sorted. Positions would not outlive a change to the hall."""

_PAIRS_SINCE = select(pair_loads.c.device_a, pair_loads.c.device_b, pair_loads.c.power_w).where(
    pair_loads.c.datacenter == bindparam("here"), pair_loads.c.version > bindparam("since")
)


def pair_key(names: Sequence[str]) -> PairKey:
    return min(names), max(names)


def pairs_since(transaction: Transaction, datacenter: str, version: int) -> dict[PairKey, int]:
    rows = transaction.execute(_PAIRS_SINCE, {"here": datacenter, "since": version})
    return {(one, other): power_w for one, other, power_w in rows}


def devices(transaction: Transaction, datacenter: str) -> dict[str, tuple[int, int]]:
    """Each device's normal and worst failover load, in half-watts."""
    rows = transaction.execute(select(device_loads).where(device_loads.c.datacenter == datacenter))
    return {row.device: (row.load_half_w, row.failover_load_half_w) for row in rows}


def save_pairs(transaction: Transaction, datacenter: str, loads: Loads, pairs: Collection[Pair], version: int) -> None:
    """Write these pairs and every device that feeds them."""
    rows = []
    for pair in pairs:
        one, other = pair_key(loads.hall.names(pair))
        power_w = loads.pair_w.get(pair, 0)
        rows.append(
            {"datacenter": datacenter, "device_a": one, "device_b": other, "power_w": power_w, "version": version}
        )
    upsert(transaction, pair_loads, rows)
    feeding = {device for pair in pairs for leaf in pair for device in loads.hall.chains[leaf]}
    _save_devices(transaction, datacenter, loads, feeding)


def replace_devices(transaction: Transaction, datacenter: str, loads: Loads) -> None:
    """After a change to the hall. Empty pairs go too, since they may name a device that is gone."""
    transaction.execute(pair_loads.delete().where(pair_loads.c.datacenter == datacenter, pair_loads.c.power_w == 0))
    transaction.execute(device_loads.delete().where(device_loads.c.datacenter == datacenter))
    _save_devices(transaction, datacenter, loads, range(len(loads.hall)))


def _save_devices(transaction: Transaction, datacenter: str, loads: Loads, positions: Iterable[int]) -> None:
    rows = [
        {
            "datacenter": datacenter,
            "device": loads.hall.devices[device].id,
            "load_half_w": int(loads.load_hw[device]),
            "failover_load_half_w": loads.failover_load_hw(device),
        }
        for device in positions
    ]
    upsert(transaction, device_loads, rows)
