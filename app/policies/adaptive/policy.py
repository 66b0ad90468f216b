"""The adaptive policy."""

from collections.abc import Sequence

import numpy as np

from app.domain.hall import Hall, Pair, pair_of
from app.domain.loads import Loads
from app.domain.room import largest_ever_w
from app.domain.units import to_watts
from app.policies.adaptive import history
from app.policies.adaptive.board import Floats, lay_out, room_and_reserve, wiring_of
from app.policies.adaptive.greedy import Weights, leaf_costs
from app.policies.adaptive.lookahead import choose
from app.policies.adaptive.outlook import POOL, foresee
from app.policies.adaptive.shortlist import shortlist
from app.policies.adaptive.waste import expected_waste
from app.policies.base import Policy
from app.policies.memory import Memory
from app.policies.options import AdaptiveOptions

_WORK = {"low": 0.1, "medium": 1.0, "high": 8.0}
_BUDGET = 4e6
_WIDEST = 48
_PARTNERS = np.log([3, 7, 23, 99])
_TOLERANCE = [0.4, 0.4, 0.2, 0.15]
_WEIGHTS = np.array(
    [
        [1.369, 0.013, 0.066, -0.032, -0.015, 0.066, 0.238, 0.266, 0.434, 0.43, 0.271],
        [0.858, 0.047, 0.053, -0.038, 0.009, 0.007, 0.142, 0.001, 0.208, 0.112, 0.055],
        [0.924, 0.001, 0.052, 0.001, 0.074, 0.019, -0.262, 0.146, 0.069, 0.128, -0.002],
        [1.173, 0.005, 0.27, -0.001, 0.138, 0.032, -0.209, 0.112, 0.099, -0.232, -0.012],
    ]
)
_CELLS, _ROUNDS = 32, 6


class Adaptive(Policy[AdaptiveOptions]):
    def propose(self, power_w: int) -> Pair | None:
        wiring = wiring_of(self.hall)
        room, reserve = room_and_reserve(self.loads, wiring)
        leaves = wiring.open_leaves[room[wiring.open_leaves] >= power_w]
        if len(leaves) < 2 or power_w == 0:
            return None
        rng = np.random.default_rng([self.options.seed, history.arrivals(self.memory)])
        seen_w = np.array([*history.recall(self.memory), power_w], dtype=np.float64)
        outlook = foresee(seen_w, self._forecast_w(), largest_ever_w(self.hall), rng)
        expected = np.maximum(room[wiring.roots], 0).sum() / 2 / outlook.sizes_w.mean()
        scale = np.log(wiring.partners)
        weights = Weights(*(float(np.interp(scale, _PARTNERS, column)) for column in _WEIGHTS.T))
        tolerance = float(np.interp(scale, _PARTNERS, _TOLERANCE))
        waste = expected_waste(outlook.over(expected), room, reserve, tolerance, _CELLS, _ROUNDS)
        live = wiring.open_leaves[room[wiring.open_leaves] >= min(power_w, outlook.sizes_w.min())]
        budget = _BUDGET * _WORK[self.options.effort] * (5 if len(self.hall) <= 12 else 1)
        plays = int(budget / ((expected + 1) * (100 + 14 * len(live) * (3 if self.hall.levels else 1))))
        if len(live) <= _WIDEST:
            chosen = live.tolist()
        else:
            plays = 0
            costs = leaf_costs(room, reserve, wiring.parent, leaves, float(power_w), waste, weights)
            if not (chosen := shortlist(self.loads, wiring, costs)):
                return None
        board = lay_out(self.loads, wiring, chosen, room, reserve)
        found = choose(board, float(power_w), waste, weights, outlook, int(1.5 * expected) + 6, plays, rng)
        return None if found is None else pair_of(chosen[found[0]], chosen[found[1]])

    def record(self, power_w: int, pair: Pair, *, proposed: bool) -> None:
        history.remember(self.memory, [power_w])

    def adopt(self, recent_powers_w: Sequence[int]) -> None:
        history.remember(self.memory, recent_powers_w[-history.REMEMBERED :])

    def _forecast_w(self) -> Floats | None:
        sizes = [size for size in self.options.forecast or [] if size.power_kw > 0]
        if not sizes:
            return None
        weight = np.cumsum([size.weight for size in sizes])
        picks = np.searchsorted(weight, (np.arange(POOL) + 0.5) / POOL * weight[-1])
        return np.array([to_watts(size.power_kw) for size in sizes], dtype=np.float64)[picks]


def warm_up() -> None:
    """Compile every kernel."""
    for count in (4, 2 * _WIDEST):
        Adaptive(Loads(Hall.identical(count, 100, 120)), Memory(), AdaptiveOptions()).propose(30)
        loads = Loads(Hall.identical(count, 100, 120), [((0, 1), 10)])
        Adaptive(loads, Memory(), AdaptiveOptions()).propose(30)
