"""A hall, or a part of one, as the dense arrays that the compiled kernels play on.

Both limits come down to two figures per device. Its *reserve* is what it must hold back: the most that it inherits
from one failure, and never less than it would hold back anyway. Its *room* is the failover limit less load and reserve.
A demand fits if the room covers the demand and the growth of the reserve. Floats hold these whole numbers exactly.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from app.domain.hall import Hall, Ints
from app.domain.loads import Loads

Floats = NDArray[np.float64]

NONE = -1


class Wiring(NamedTuple):
    """What the policy needs of a hall that never changes. Arrays are by position in the hall."""

    parent: Ints
    root: Ints
    roots: Ints
    open_leaves: Ints
    open_pairs: Ints | None
    """None when every two leaves under different roots are cabled."""
    limit_hw: Floats
    least_reserve_hw: Floats
    partners: float
    """How many other roots a typical root can share demands with."""


class Board(NamedTuple):
    """Leaves come first, then their ancestors. Trees are numbered from 0."""

    room_hw: Floats
    reserve_hw: Floats
    shared_hw: Floats
    """By device and by tree: what the device inherits when that tree's root fails."""
    parent: Ints
    tree: Ints
    cabled: NDArray[np.bool_]
    """By leaf and by leaf."""


_wirings: WeakKeyDictionary[Hall, Wiring] = WeakKeyDictionary()


def wiring_of(hall: Hall) -> Wiring:
    if (wiring := _wirings.get(hall)) is None:
        wiring = _wirings[hall] = _survey(hall)
    return wiring


def room_and_reserve(loads: Loads, wiring: Wiring) -> tuple[Floats, Floats]:
    """For every device of the hall. The room of one that is over a limit is negative."""
    reserve_hw = np.maximum(loads.worst_inherited_hw, wiring.least_reserve_hw)
    return wiring.limit_hw - loads.load_hw - reserve_hw, reserve_hw


def lay_out(loads: Loads, wiring: Wiring, leaves: list[int], room_hw: Floats, reserve_hw: Floats) -> Board:
    """The board of these open leaves, in this order."""
    hall = loads.hall
    devices = leaves + sorted({ancestor for leaf in leaves for ancestor in hall.chains[leaf][1:]})
    on_board = np.full(len(hall) + 1, NONE)
    on_board[devices] = np.arange(len(devices))
    roots, tree = np.unique(wiring.root[devices], return_inverse=True)
    root_list = roots.tolist()
    shared = [[loads.inherited_hw[device].get(root, 0) for root in root_list] for device in devices]
    if wiring.open_pairs is None:
        cabled = tree[: len(leaves), None] != tree[: len(leaves)]
    else:
        ends = on_board[wiring.open_pairs]
        one, other = ends[(ends[:, 0] != NONE) & (ends[:, 1] != NONE)].T
        cabled = np.zeros((len(leaves), len(leaves)), dtype=np.bool_)
        cabled[one, other] = cabled[other, one] = True
    parent = on_board[wiring.parent[devices]]
    return Board(room_hw[devices], reserve_hw[devices], np.array(shared, dtype=np.float64), parent, tree, cabled)


def _survey(hall: Hall) -> Wiring:
    parent = np.array([chain[1] if len(chain) > 1 else NONE for chain in hall.chains], dtype=np.int64)
    root = np.array(hall.root_of, dtype=np.int64)
    partners = _partner_roots(hall)
    # A device inherits at least an even share of its load from one of its partners, and stays within its capacity.
    least_reserve_hw = np.maximum(2 * hall.failover_w // (partners + 1), 2 * (hall.failover_w - hall.capacity_w))
    pairs = hall.cabling
    return Wiring(
        parent=parent,
        root=root,
        roots=np.array(hall.roots, dtype=np.int64),
        open_leaves=np.flatnonzero(hall.takes_demands),
        open_pairs=None if pairs is None else pairs[hall.takes_demands[pairs].all(axis=1)],
        limit_hw=2.0 * hall.failover_w,
        least_reserve_hw=least_reserve_hw.astype(np.float64),
        partners=max(1.0, float(np.median(partners[hall.roots]))),
    )


def _partner_roots(hall: Hall) -> Ints:
    if hall.allowed_pairs is None:
        return np.full(len(hall), len(hall.roots) - 1)
    links = {
        (device, hall.root_of[other])
        for pair in hall.allowed_pairs
        for own, other in (pair, pair[::-1])
        for device in hall.chains[own]
    }
    return np.bincount([device for device, _ in links], minlength=len(hall))
