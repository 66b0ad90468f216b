"""For two-cord demands with no floor: price each device's room by the sizes to come, then look ahead."""

from functools import partial

import numpy as np

from app.domain.hall import Pair, pair_of
from app.placement.compiled_loads import CompiledLoads
from app.policies.adaptive.board import DeviceRoom, device_room_of, lay_out
from app.policies.adaptive.effort import EFFORTS, LONGEST_FUTURE
from app.policies.adaptive.greedy import Rule
from app.policies.adaptive.lookahead import best_pair, cheapest_pair
from app.policies.adaptive.outlook import foresee
from app.policies.adaptive.shortlist import cheap_leaves, leaves_that_matter
from app.policies.adaptive.steady import steady_rule
from app.policies.adaptive.waste import expected_waste
from app.policies.adaptive.weights import tolerance_for, weights_for
from app.policies.history import History
from app.policies.options import AdaptiveOptions

_STEADY_HISTORY = 64


def choose_pair(loads: CompiledLoads, history: History, options: AdaptiveOptions, power_w: int) -> Pair | None:
    """For a demand that draws power."""
    rooms = device_room_of(loads)
    if power_w > rooms.survey.largest_w or not len(rooms.leaves_with(power_w)):
        return None
    seen_w = history.powers_w(whole_pages=True)
    if len(seen_w) >= _STEADY_HISTORY and rooms.demands_left(sum(seen_w) / len(seen_w)) > LONGEST_FUTURE:
        return _cheapest(rooms, float(power_w), steady_rule(rooms, seen_w, options))
    return _look_ahead(rooms, history, options, float(power_w))


def _look_ahead(rooms: DeviceRoom, history: History, options: AdaptiveOptions, power_w: float) -> Pair | None:
    loads, survey, effort = rooms.loads, rooms.survey, EFFORTS[options.effort]
    rng = np.random.default_rng([options.seed, history.seen])
    outlook = foresee(np.array([*history.powers_w(), power_w]), options.forecast or (), survey.largest_w, rng)
    mean_w = float(outlook.sizes_w.mean())
    demands_left = rooms.demands_left(mean_w)
    waste = expected_waste(outlook.over(demands_left), rooms, tolerance_for(survey), effort)
    rule = Rule(waste, weights_for(survey))

    leaves = leaves_that_matter(rooms, power_w, float(outlook.sizes_w.min()), rule)
    if leaves is None:
        return _cheapest(rooms, power_w, rule)
    board = lay_out(rooms, leaves, waste.mean_w)
    share_left = 1 - loads.placed_w / (loads.placed_w + demands_left * mean_w + 1)
    plays = effort.plays(loads.hall, board, demands_left, share_left)
    futures = partial(outlook.futures, power_w, demands_left, rng)
    return _in_hall(leaves, best_pair(board, power_w, rule, futures, plays))


def _cheapest(rooms: DeviceRoom, power_w: float, rule: Rule) -> Pair | None:
    leaves = cheap_leaves(rooms, power_w, rule)
    return _in_hall(leaves, cheapest_pair(lay_out(rooms, leaves, rule.waste.mean_w), power_w, rule)) if leaves else None


def _in_hall(leaves: list[int], on_board: tuple[int, int] | None) -> Pair | None:
    return None if on_board is None else pair_of(leaves[on_board[0]], leaves[on_board[1]])
