"""The adaptive policy: judge the sizes to come, price each device's room by them, then look ahead."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from app.domain.hall import Hall, Pair, pair_of
from app.domain.loads import Loads
from app.domain.room import roomiest_pair
from app.policies.adaptive import history
from app.policies.adaptive.board import Stock, lay_out, take_stock
from app.policies.adaptive.effort import EFFORTS, LONGEST_FUTURE
from app.policies.adaptive.greedy import Rule
from app.policies.adaptive.lookahead import best_pair, cheapest_pair
from app.policies.adaptive.outlook import foresee
from app.policies.adaptive.shortlist import WIDEST_BOARD, cheap_leaves, leaves_that_matter
from app.policies.adaptive.steady import steady_rule
from app.policies.adaptive.waste import expected_waste
from app.policies.adaptive.weights import tolerance_for, weights_for
from app.policies.adaptive.wiring import wiring_of
from app.policies.base import Policy
from app.policies.memory import Memory
from app.policies.options import AdaptiveOptions

_STEADY_HISTORY = 64


class Adaptive(Policy[AdaptiveOptions]):
    """It reserves nothing and keeps no plan, so pinned, resized and released demands need no care."""

    def propose(self, power_w: int) -> Pair | None:
        if power_w == 0:
            roomiest = roomiest_pair(self.loads)
            return roomiest[0] if roomiest else None
        stock = take_stock(self.loads, wiring_of(self.hall))
        if power_w > stock.wiring.largest_w or not len(stock.leaves_with(power_w)):
            return None
        seen_w = history.recall_whole_pages(self.memory)
        if len(seen_w) >= _STEADY_HISTORY and stock.demands_left(sum(seen_w) / len(seen_w)) > LONGEST_FUTURE:
            return _cheapest(stock, float(power_w), steady_rule(self.hall, seen_w, self.options))
        return self._look_ahead(stock, float(power_w))

    def record(self, power_w: int, pair: Pair, *, proposed: bool) -> None:
        history.remember(self.memory, [power_w])

    def adopt(self, recent_powers_w: Sequence[int]) -> None:
        history.remember(self.memory, recent_powers_w[-history.REMEMBERED :])

    def _look_ahead(self, stock: Stock, power_w: float) -> Pair | None:
        wiring, effort = stock.wiring, EFFORTS[self.options.effort]
        rng = np.random.default_rng([self.options.seed, history.arrivals(self.memory)])
        seen_w = np.array([*history.recall(self.memory), power_w])
        outlook = foresee(seen_w, self.options.forecast or (), wiring.largest_w, rng)
        mean_w = float(outlook.sizes_w.mean())
        demands_left = stock.demands_left(mean_w)
        waste = expected_waste(outlook.over(demands_left), stock, tolerance_for(wiring), effort)
        rule = Rule(waste, weights_for(wiring))

        leaves = leaves_that_matter(stock, power_w, float(outlook.sizes_w.min()), rule)
        if leaves is None:
            return _cheapest(stock, power_w, rule)
        board = lay_out(stock, leaves, waste.mean_w)
        share_left = 1 - self.loads.placed_w / (self.loads.placed_w + demands_left * mean_w + 1)
        plays = effort.plays(self.hall, board, demands_left, share_left)
        futures = partial(outlook.futures, power_w, demands_left, rng)
        return _in_hall(leaves, best_pair(board, power_w, rule, futures, plays))


def _cheapest(stock: Stock, power_w: float, rule: Rule) -> Pair | None:
    leaves = cheap_leaves(stock, power_w, rule)
    return _in_hall(leaves, cheapest_pair(lay_out(stock, leaves, rule.waste.mean_w), power_w, rule)) if leaves else None


def _in_hall(leaves: list[int], on_board: tuple[int, int] | None) -> Pair | None:
    return None if on_board is None else pair_of(leaves[on_board[0]], leaves[on_board[1]])


def warm_up() -> None:
    """Compile every kernel: a small hall looks ahead, and a large one needs a shortlist."""
    for count in (4, 2 * WIDEST_BOARD):
        loads = Loads(Hall.identical(count, 100, 120), [((0, 1), 10)])
        Adaptive(loads, Memory(), AdaptiveOptions()).propose(30)
