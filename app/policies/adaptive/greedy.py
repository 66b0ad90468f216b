"""The quick rule: what a placement costs, and the cheapest pair on a board."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from app.domain.hall import Ints
from app.planner.compiled import compiled
from app.policies.adaptive.board import NONE, Board, Floats
from app.policies.adaptive.waste import Waste

# Calls and reference counts would cost several times the arithmetic in these loops.
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _inlined(function: _Function) -> _Function:
    return cast(_Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))


NO_FIT = 1e30
_LEADS = 3
_FEW_LEAVES = 8


class Weights(NamedTuple):
    growth: float
    room: float
    sharing: float
    room_by_size: float
    sharing_by_size: float
    pair_slack: float
    closing: float
    roomy: float
    pair_waste: float
    early_growth: float
    steep_growth: float


@_inlined
def _waste_at(waste: Waste, room_hw: float, reserve_hw: float) -> float:
    rooms, reserves = waste.table_hw.shape
    row = min(int(room_hw * waste.cells_per_hw), rooms - 1)
    column = min(int(reserve_hw * waste.cells_per_hw + 0.5), reserves - 1)
    return float(waste.table_hw[np.uint64(row), np.uint64(column)])


@_inlined
def device_cost(room: float, reserve: float, shared: float, power: float, waste: Waste, weights: Weights) -> float:
    new_reserve = max(reserve, shared + power)
    growth = new_reserve - reserve
    new_room = room - power - growth
    if new_room < 0:
        return NO_FIT
    mean = waste.mean_w
    slack = new_reserve - shared - power
    cost = _waste_at(waste, new_room, new_reserve) - _waste_at(waste, room, reserve)
    cost += growth * (
        weights.growth + weights.early_growth * new_room / (new_room + 2 * mean) + weights.steep_growth * growth / mean
    )
    cost += new_room * (weights.room + weights.room_by_size * power / mean)
    cost += shared * (weights.sharing + weights.sharing_by_size * power / mean)
    cost += weights.pair_slack * slack + weights.closing * mean * (new_room / (new_room + mean) - room / (room + mean))
    cost += weights.roomy * mean * room / (room + 2 * mean)
    cost += weights.pair_waste * (_waste_at(waste, slack, 1e15) - _waste_at(waste, reserve - shared, 1e15))
    return cost


@_inlined
def side_cost(board: Board, device: int, partner_tree: int, power: float, waste: Waste, weights: Weights) -> float:
    cost = 0.0
    while device != NONE:
        shared = 0.0 if partner_tree == NONE else board.shared_hw[device, partner_tree]
        cost += device_cost(board.room_hw[device], board.reserve_hw[device], shared, power, waste, weights)
        device = board.parent[device]
    return cost


@_inlined
def pair_cost(board: Board, one: int, other: int, power: float, waste: Waste, weights: Weights) -> float:
    return side_cost(board, one, board.tree[other], power, waste, weights) + side_cost(
        board, other, board.tree[one], power, waste, weights
    )


@_inlined
def cheapest_pair(board: Board, power: float, waste: Waste, weights: Weights, alone: Floats) -> tuple[int, int]:
    """NONE twice if no pair has room. `alone` is scratch space, one entry per leaf."""
    leaves = len(board.cabled)
    best, best_cost = (NONE, NONE), NO_FIT / 2
    if leaves <= _FEW_LEAVES:
        for one in range(leaves):
            if board.room_hw[one] >= power:
                for other in range(one):
                    if board.cabled[one, other] and board.room_hw[other] >= power:
                        cost = pair_cost(board, one, other, power, waste, weights)
                        if cost < best_cost:
                            best, best_cost = (one, other), cost
        return best
    for leaf in range(leaves):
        alone[leaf] = side_cost(board, leaf, NONE, power, waste, weights)
    for tried in range(leaves):
        lead = int(np.argmin(alone))
        lead_cost, alone[lead] = alone[lead], NO_FIT
        if 2 * lead_cost >= best_cost or (tried >= _LEADS and best[0] != NONE):
            break
        for other in range(leaves):
            if lead_cost + alone[other] < best_cost and board.cabled[lead, other]:
                cost = pair_cost(board, lead, other, power, waste, weights)
                if cost < best_cost:
                    best, best_cost = (lead, other), cost
    return best


@_inlined
def place(board: Board, one: int, other: int, power: float) -> None:
    for device, partner_tree in ((one, board.tree[other]), (other, board.tree[one])):
        while device != NONE:
            board.shared_hw[device, partner_tree] += power
            growth = max(0.0, board.shared_hw[device, partner_tree] - board.reserve_hw[device])
            board.reserve_hw[device] += growth
            board.room_hw[device] -= power + growth
            device = board.parent[device]


@_inlined
def play_out(board: Board, future: Floats, waste: Waste, weights: Weights, alone: Floats) -> float:
    placed = 0.0
    for power in future:
        one, other = cheapest_pair(board, power, waste, weights, alone)
        if one == NONE:
            break
        place(board, one, other, power)
        placed += power
    return placed


@compiled
def pair_costs(board: Board, power: float, waste: Waste, weights: Weights) -> Floats:
    """By leaf and by earlier leaf; at least NO_FIT where the demand cannot go."""
    costs = np.full(board.cabled.shape, NO_FIT)
    for one in range(len(costs)):
        for other in range(one):
            if board.cabled[one, other]:
                costs[one, other] = pair_cost(board, one, other, power, waste, weights)
    return costs


@_inlined
def _restore(trial: Board, board: Board) -> None:
    for device in range(len(board.room_hw)):
        trial.room_hw[device] = board.room_hw[device]
        trial.reserve_hw[device] = board.reserve_hw[device]
        for tree in range(board.shared_hw.shape[1]):
            trial.shared_hw[device, tree] = board.shared_hw[device, tree]


@compiled
def play_futures(board: Board, pairs: Ints, power: float, futures: Floats, waste: Waste, weights: Weights) -> Floats:
    """For each pair that the demand might take, the watts placed after it until the first refusal, over all futures."""
    trial = Board(
        board.room_hw.copy(), board.reserve_hw.copy(), board.shared_hw.copy(), board.parent, board.tree, board.cabled
    )
    alone = np.empty(len(board.cabled))
    placed = np.zeros(len(pairs))
    for future in futures:
        for choice in range(len(pairs)):
            _restore(trial, board)
            place(trial, pairs[choice, 0], pairs[choice, 1], power)
            placed[choice] += play_out(trial, future, waste, weights, alone)
    return placed


@compiled
def leaf_costs(
    room: Floats, reserve: Floats, parent: Ints, leaves: Ints, power: float, waste: Waste, weights: Weights
) -> Floats:
    """By device, what each of the leaves costs with a partner that it shares nothing with."""
    costs = np.full(len(room), NO_FIT)
    for leaf in leaves:
        costs[leaf], device = 0.0, leaf
        while device != NONE:
            costs[leaf] += device_cost(room[device], reserve[device], 0.0, power, waste, weights)
            device = parent[device]
    return costs
