"""What people do without a policy. These are here to be compared against."""

from itertools import islice

import numpy as np

from app.domain.hall import Pair, pair_of
from app.domain.room import leaf_room_w
from app.domain.safety import objection
from app.policies.base import Policy
from app.policies.options import Options, RandomOptions
from app.policies.search import down_the_trees, pairs_with_room

_SHORTLIST = 28
_RANDOM_TRIES = 64


class FirstFit(Policy[Options]):
    """The first pair with room, in the order in which the devices are listed."""

    def propose(self, power_w: int) -> Pair | None:
        return next(pairs_with_room(self.loads, power_w, np.arange(len(self.hall)), exhaust_first=True), None)


class Balanced(Policy[Options]):
    """Among the least loaded devices, the pair that ends with the lowest failover load as a share of the limit."""

    def propose(self, power_w: int) -> Pair | None:
        loads = self.loads
        unshared = (loads.load_hw + power_w + np.maximum(loads.worst_inherited_hw, power_w)) / self.hall.failover_w
        pairs = pairs_with_room(loads, power_w, down_the_trees(self.hall, unshared, np.maximum))
        return min(islice(pairs, _SHORTLIST), key=lambda pair: self._failover_shares(pair, power_w), default=None)

    def _failover_shares(self, pair: Pair, power_w: int) -> list[float]:
        loads, shares = self.loads, []
        for own, other in (pair, pair[::-1]):
            for device in self.hall.chains[own]:
                from_partner = loads.inherited_hw[device].get(self.hall.root_of[other], 0) + power_w
                inherited = max(from_partner, int(loads.worst_inherited_hw[device]))
                shares.append((int(loads.load_hw[device]) + power_w + inherited) / self.hall.devices[device].failover_w)
        return sorted(shares, reverse=True)


class RandomPair(Policy[RandomOptions]):
    """Any pair with room. Memory: `seen`, the number of demands so far, which with the seed fixes each draw."""

    def propose(self, power_w: int) -> Pair | None:
        rng = np.random.default_rng([self.options.seed, self.memory.get("seen", 0)])
        if self.hall.cabling is not None:
            tries = rng.choice(self.hall.cabling, _RANDOM_TRIES)
        elif len(leaves := np.flatnonzero(leaf_room_w(self.loads) >= power_w)):
            tries = rng.choice(leaves, (_RANDOM_TRIES, 2))
        else:
            return None
        for ends in tries:
            if objection(self.loads, pair := pair_of(*ends), power_w) is None:
                return pair
        return next(pairs_with_room(self.loads, power_w, rng.random(len(self.hall))), None)

    def record(self, power_w: int, pair: Pair, *, proposed: bool) -> None:
        self.memory.set("seen", self.memory.get("seen", 0) + 1)
