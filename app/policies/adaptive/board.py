"""A hall's loads as the arrays that the compiled kernels play on.

Both limits come down to two figures per device. Its *reserve* is what it must hold back: the most that it inherits
from one failure, and never less than it would hold back anyway. Its *room* is the failover limit less load and reserve.
A demand fits if the room covers the demand and the growth of the reserve. Floats hold these whole numbers exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.domain.hall import Ints
from app.domain.loads import Loads
from app.policies.adaptive.wiring import NONE, Floats, Wiring

SCRAP = 0.25
"""Room for less than this share of a mean demand is left out when judging how full a hall is."""


class Stock(NamedTuple):
    """Every device of a hall. The room of one that is closed or over a limit is 0 or less."""

    loads: Loads
    wiring: Wiring
    room_hw: Floats
    reserve_hw: Floats

    def leaves_with(self, room_hw: float) -> Ints:
        return np.flatnonzero((self.room_hw >= room_hw) & self.wiring.open_leaf)

    def useful_room_hw(self, devices: Ints, mean_w: float) -> Floats:
        """Scrap counts as 0. Picking it out instead would be several times slower in a half-full hall."""
        room_hw = self.room_hw[devices]
        return room_hw * (room_hw > SCRAP * mean_w)

    def demands_left(self, mean_w: float) -> float:
        """Roughly how many more demands of this size the hall can take."""
        levels = (self.wiring.roots, self.leaves_with(0)) if self.loads.hall.levels else (self.wiring.roots,)
        return min(float(self.useful_room_hw(level, mean_w).sum()) for level in levels) / 2 / mean_w


class Board(NamedTuple):
    """Some leaves of a hall, then their ancestors. Its trees are numbered from 0."""

    room_hw: Floats
    reserve_hw: Floats
    shared_hw: Floats
    """By device and by tree: what the device inherits when that tree's root fails."""
    parent: Ints
    tree: Ints
    cabled: NDArray[np.bool_]
    """By leaf and by leaf."""
    elsewhere: tuple[float, int]
    """The useful room of the roots that are not on the board, and how many have any."""


def take_stock(loads: Loads, wiring: Wiring) -> Stock:
    reserve_hw = np.maximum(loads.worst_inherited_hw, wiring.least_reserve_hw)
    return Stock(loads, wiring, wiring.limit_hw - loads.load_hw - reserve_hw, reserve_hw)


def lay_out(stock: Stock, leaves: list[int], mean_w: float) -> Board:
    """The board of these open leaves, in this order."""
    hall, wiring = stock.loads.hall, stock.wiring
    devices = leaves + sorted({ancestor for leaf in leaves for ancestor in hall.chains[leaf][1:]})
    on_board = np.full(len(hall) + 1, NONE)  # The spare entry answers for the parent of a root.
    on_board[devices] = np.arange(len(devices))
    roots = sorted({hall.root_of[leaf] for leaf in leaves})
    tree = np.searchsorted(roots, wiring.root[devices])
    inherited = [stock.loads.inherited_hw[device] for device in devices]
    if wiring.cabling is None:
        cabled = tree[: len(leaves), None] != tree[: len(leaves)]
    else:
        ends = on_board[wiring.cabling.pairs]
        one, other = ends[(ends[:, 0] != NONE) & (ends[:, 1] != NONE)].T
        cabled = np.zeros((len(leaves), len(leaves)), dtype=np.bool_)
        cabled[one, other] = cabled[other, one] = True
    elsewhere_hw = stock.useful_room_hw(wiring.roots[on_board[wiring.roots] == NONE], mean_w)
    return Board(
        room_hw=stock.room_hw[devices],
        reserve_hw=stock.reserve_hw[devices],
        shared_hw=np.array([[by_root.get(root, 0) for root in roots] for by_root in inherited], dtype=np.float64),
        parent=on_board[wiring.parent[devices]],
        tree=tree,
        cabled=cabled,
        elsewhere=(float(elsewhere_hw.sum()), int(np.count_nonzero(elsewhere_hw > 0))),
    )
