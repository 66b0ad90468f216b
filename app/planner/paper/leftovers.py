"""Packing into bins of one size: small demands into blocks, and leftovers onto pairs of their own."""

from bisect import bisect_left, insort
from collections.abc import Iterable

from app.domain.hall import Pair
from app.planner.plan import Limits


def pack(powers_w: Iterable[int], bin_w: int) -> list[int]:
    """A bin for each power, numbered in order of opening. One is opened only when no open bin has room."""
    # Rooms are kept negated, so the tightest bins, which change most, lie at the cheap end of the list.
    open_bins: list[tuple[int, int]] = []
    chosen = []
    for power_w in powers_w:
        if fitting := bisect_left(open_bins, (1 - power_w, 0)):
            negated_room, number = open_bins.pop(fitting - 1)
        else:
            negated_room, number = -bin_w, len(open_bins)
        insort(open_bins, (negated_room + power_w, number))
        chosen.append(number)
    return chosen


def on_lone_pairs(limits: Limits, powers_w: Iterable[int], first_device: int = 0) -> list[Pair]:
    """Uses new devices two by two: at most 8S + 2 of them for demands of total size S (paper, section 4.2)."""
    return [(first_device + 2 * n, first_device + 2 * n + 1) for n in pack(powers_w, limits.lone_pair_w)]
