"""Finding pairs with room without trying every pair."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.domain.hall import Hall, Ints, Pair, pair_of
from app.domain.loads import Loads
from app.domain.room import leaf_room_w, pair_room_w, side_room_w


def pairs_with_room(loads: Loads, power_w: int, cost: NDArray[Any], *, exhaust_first: bool = False) -> Iterator[Pair]:
    """Pairs that can take the demand, those of cheap devices first. It yields none only if there is none.

    `cost` has one entry per device. Of the pairs between two trees only the cheapest is given, unless the hall lists
    its cabling. With `exhaust_first`, all pairs of the cheapest device come before any other.
    """
    roomy = leaf_room_w(loads) >= power_w
    if (cabling := loads.hall.cabling) is not None:
        cabling = cabling[roomy[cabling[:, 0]] & roomy[cabling[:, 1]]]
        ends = cost[cabling]
        rank = ends.min(axis=1) if exhaust_first else ends.sum(axis=1)
        pairs = (pair_of(*cabling[row]) for row in np.argsort(rank, kind="stable"))
        return (pair for pair in pairs if pair_room_w(loads, pair) >= power_w)
    leaves = np.flatnonzero(roomy)
    trees = _by_tree(loads.hall, leaves[np.argsort(cost[leaves], kind="stable")])
    return _between_trees(loads, power_w, trees, exhaust_first)


def down_the_trees(hall: Hall, values: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """Combines, in place, each device's value with those of its ancestors."""
    for devices, parents in hall.levels:
        values[devices] = combine(values[devices], values[parents])
    return values


def _by_tree(hall: Hall, leaves: Ints) -> Ints | list[list[int]]:
    """The leaves of each tree, with trees in the order of their first leaves."""
    if not hall.levels:
        return leaves[:, None]
    trees: dict[int, list[int]] = {}
    for leaf in leaves.tolist():
        trees.setdefault(hall.root_of[leaf], []).append(leaf)
    return list(trees.values())


def _between_trees(loads: Loads, power_w: int, trees: Ints | list[list[int]], exhaust_first: bool) -> Iterator[Pair]:
    """A pair's two sides are independent once both roots are known."""
    root_of = loads.hall.root_of

    def first_leaf(tree: int, partner_tree: int) -> int | None:
        leaves, partner_root = trees[tree], root_of[trees[partner_tree][0]]
        if len(leaves) > 1 and side_room_w(loads, root_of[leaves[0]], partner_root) < power_w:
            return None
        return next((leaf for leaf in leaves if side_room_w(loads, leaf, partner_root) >= power_w), None)

    for tree in range(len(trees)):
        for partner_tree in range(tree + 1, len(trees)) if exhaust_first else range(tree):
            one = first_leaf(tree, partner_tree)
            if one is not None and (other := first_leaf(partner_tree, tree)) is not None:
                yield pair_of(one, other)
