"""What the policy needs to know of a hall that no load changes. It is worked out once for each hall."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from app.domain.hall import Hall, Ints
from app.domain.room import largest_ever_w

Floats = NDArray[np.float64]

NONE = -1


class Cabling(NamedTuple):
    pairs: Ints
    """The allowed pairs of open leaves, in two columns."""
    route: Ints
    """For each pair, a number that it shares with the others between the same two roots."""


class Wiring(NamedTuple):
    parent: Ints
    root: Ints
    limit_hw: Floats
    """The failover limit, or 0 for a device through which no new demand can be fed."""
    least_reserve_hw: Floats
    open_leaf: NDArray[np.bool_]
    """This and the arrays above are by device."""
    roots: Ints
    cabling: Cabling | None
    """None when every two leaves under different roots are cabled."""
    has_trees: bool
    has_unequal_roots: bool
    largest_w: float
    capacity_w: float
    """Of a typical root."""
    partners: float
    """How many other roots a typical root can share demands with."""
    tightness: float
    """1 where a root fills only if it spreads its load evenly over its partners; near 0 where it hardly needs to."""


_known: WeakKeyDictionary[Hall, Wiring] = WeakKeyDictionary()


def wiring_of(hall: Hall) -> Wiring:
    if (wiring := _known.get(hall)) is None:
        wiring = _known[hall] = _survey(hall)
    return wiring


def _survey(hall: Hall) -> Wiring:
    root = np.array(hall.root_of, dtype=np.int64)
    partners = _partner_roots(hall)
    # A device inherits at least an even share of its load from one of its partners, and stays within its capacity.
    even_share_hw = 2 * hall.failover_w // (partners + 1)
    least_reserve_hw = np.maximum(even_share_hw, 2 * (hall.failover_w - hall.capacity_w))
    open_leaf = hall.takes_demands & (partners > 0)
    feeds = np.zeros(len(hall), dtype=np.bool_)
    feeds[[device for leaf in np.flatnonzero(open_leaf).tolist() for device in hall.chains[leaf]]] = True
    roots = [device for device in hall.roots if partners[device]]
    return Wiring(
        parent=np.array([chain[1] if len(chain) > 1 else NONE for chain in hall.chains], dtype=np.int64),
        root=root,
        limit_hw=2.0 * hall.failover_w * feeds,
        least_reserve_hw=least_reserve_hw.astype(np.float64),
        roots=np.array(roots, dtype=np.int64),
        open_leaf=open_leaf,
        cabling=_open_cabling(hall, root),
        has_trees=bool(hall.levels),
        has_unequal_roots=bool(np.ptp(hall.capacity_w[roots])),
        largest_w=float(largest_ever_w(hall)),
        capacity_w=float(np.median(hall.capacity_w[roots])),
        partners=float(np.median(partners[roots])),
        tightness=float(np.mean((even_share_hw[roots] + 1) / (least_reserve_hw[roots] + 1))),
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


def _open_cabling(hall: Hall, root: Ints) -> Cabling | None:
    if hall.cabling is None:
        return None
    pairs = hall.cabling[hall.takes_demands[hall.cabling].all(axis=1)]
    roots = np.sort(root[pairs], axis=1)
    return Cabling(pairs, np.unique(roots[:, 0] * len(hall) + roots[:, 1], return_inverse=True)[1])
