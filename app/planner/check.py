"""The last word on every plan, which belongs to `app.domain.safety`."""

import numpy as np

from app.domain.hall import Hall, Ints
from app.domain.loads import Loads
from app.domain.safety import add_checked, violations
from app.planner.layouts import as_pairs, device_count
from app.planner.plan import PlanProblem

_MOST_REPLAYED = 10_000
_SECONDS_PER_REPLAY = 2e-5
_SECONDS_PER_DEVICE = 1e-5


def check(problem: PlanProblem, layout: Ints) -> None:
    """Raise if any device would overload, which would be a bug in the planner."""
    if layout.min() < 0 or (layout[:, 0] == layout[:, 1]).any():
        raise AssertionError("unsafe plan: a demand does not sit on two devices")
    loads = Loads(Hall.identical(device_count(layout), problem.capacity_w, problem.failover_w))
    if len(layout) <= _MOST_REPLAYED:
        for pair, power_w in zip(as_pairs(layout), problem.powers_w, strict=True):
            add_checked(loads, pair, power_w)
    else:
        _add_at_once(loads, np.array(problem.powers_w, dtype=np.int64), layout)
        if broken := violations(loads):
            raise AssertionError(f"unsafe plan: {broken[0]}")


def time_to_check_s(demands: int, devices: int) -> float:
    """A generous estimate, for setting time aside."""
    return _SECONDS_PER_REPLAY * min(demands, _MOST_REPLAYED) + _SECONDS_PER_DEVICE * devices


def _add_at_once(loads: Loads, powers_w: Ints, layout: Ints) -> None:
    """Fill in the two totals that the limits are on. One by one, 100,000 demands would take seconds."""
    devices = len(loads.hall)
    pairs, pair_of_demand = np.unique(layout.min(axis=1) * devices + layout.max(axis=1), return_inverse=True)
    pair_w = np.zeros_like(pairs)
    np.add.at(pair_w, pair_of_demand, powers_w)
    for ends in np.divmod(pairs, devices):
        np.add.at(loads.load_hw, ends, pair_w)
        np.maximum.at(loads.worst_inherited_hw, ends, pair_w)
