"""A quick, good pair for a demand that a policy's own rule has no place for."""

from itertools import islice

import numpy as np

from app.domain.hall import Pair
from app.domain.loads import Loads
from app.policies.search import down_the_trees, pairs_with_room

_SHORTLIST = 28
_RESERVE_WEIGHT = 4.0
_ROOM_WEIGHT = 0.2
_SHARING_WEIGHT = 0.5


def fallback_pair(loads: Loads, power_w: int) -> Pair | None:
    """Prefers, in this order: to hold back no more power for failover, little shared load, and a tight fit.

    None only if no pair has room.
    """
    hall = loads.hall
    reserve = np.maximum(loads.worst_inherited_hw, hall.failover_w * 2 - hall.capacity_w * 2)
    growth = np.maximum(power_w - reserve, 0)
    room_left = 2 * hall.failover_w - reserve - growth - loads.load_hw - power_w
    unshared_cost = down_the_trees(hall, _RESERVE_WEIGHT * growth + _ROOM_WEIGHT * room_left, np.add)

    def cost(pair: Pair) -> float:
        total = float(unshared_cost[pair[0]] + unshared_cost[pair[1]])
        for own, other in (pair, pair[::-1]):
            for device in hall.chains[own]:
                if shared := loads.inherited_hw[device].get(hall.root_of[other], 0):
                    more_growth = max(shared + power_w - int(reserve[device]), 0) - int(growth[device])
                    total += (_RESERVE_WEIGHT - _ROOM_WEIGHT) * more_growth + _SHARING_WEIGHT * shared
        return total

    return min(islice(pairs_with_room(loads, power_w, unshared_cost), _SHORTLIST), key=cost, default=None)
