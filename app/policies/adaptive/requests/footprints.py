"""Every place of a few kinds of rack, traced once, so that futures can be played without searching."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.compiled import NONE, Row, Table, inlined, table, uncounted
from app.domain.hall import Ints
from app.domain.racks import Rack
from app.placement.occupancy import Occupancy
from app.placement.pools import CURSOR_WIDTH, POOL_AT, STEPS_LEFT, Pools, next_place, tabulate
from app.placement.state import ADD, SHARE, State, copies, inherited, open_share, spare
from app.placement.tracing import PLACE_WIDTH, SEGMENT, blank_entries, trace

NO_FLOOR_POSITIONS = 1_000_000
"""A hall with no floor counts as one row of one segment, whose positions never run out."""

_STEPS_PER_PLACE = 100
"""Listing takes a few steps for each place, unless listed pairs make nearly every set of leaves a dead end."""

# Unsigned indices spare compiled code a check for negative ones.
_SPOT_TYPE = np.dtype([("first", np.uint64), ("end", np.uint64), ("positions", np.int64)])
_STEP_TYPE = np.dtype(
    [("gauge", np.uint32), ("share", np.uint32), ("load", np.int64), ("gain", np.int64), ("first", np.int64)]
)


class Footprints(NamedTuple):
    gauges: Table
    """Not to be changed: they may be the hall's own."""
    numbers: Ints
    """Each gauge's number in the hall."""
    shares: Table
    """A copy of those that a step names."""
    places: Ints
    spots: Table
    """For each place, its run of `steps` and the gauge of its segment's positions."""
    steps: Table
    """A footprint's entries, with the row of each one's share."""
    starts: Ints
    """By kind and row, the first of its places. They end where those of the next row start."""


def trace_all(loads: Occupancy, racks: Sequence[Rack], rows: Ints, most_places: int) -> Footprints | None:
    """In these rows, which are in order. None if the racks have more than `most_places` between them."""
    pools, kinds = tabulate(loads.hall, racks)
    state = loads.state()
    spans = np.searchsorted(pools.pools["row"], np.column_stack([rows, rows + 1]))
    places, starts = np.empty((most_places + 1, PLACE_WIDTH), np.int64), np.empty((len(racks), len(rows) + 1), np.int64)
    cursor, barred = np.full(CURSOR_WIDTH, _STEPS_PER_PLACE * most_places), np.zeros(len(state.gauges), np.int8)
    if not _list_places(state, pools, kinds, spans, cursor, barred, places, starts) or cursor[STEPS_LEFT] < 0:
        return None
    places, by_kind = places[: starts[-1, -1]], starts[:, -1] - starts[:, 0]
    depth, cords = len(loads.hall.levels) + 1, kinds["cords"]
    most_steps = int((by_kind * (depth * cords * np.maximum(cords - 1, 1) + state.meters.shape[1])).sum())
    # Only a root can be the branch of a place whose cords are under different roots.
    own = state._replace(
        shares=table(1 + min(most_steps, len(loads.hall) * len(loads.hall.roots)), SHARE),
        lists=np.zeros(state.lists.shape, state.lists.dtype),
    )
    own.shares["branch"][0] = 1
    spots, steps = np.empty(len(places), _SPOT_TYPE), np.empty(most_steps, _STEP_TYPE)
    used = _trace_places(state, own, kinds, places, starts, blank_entries(state), spots, steps)
    shares = own.shares[: own.shares["branch"][0]]
    return Footprints(state.gauges, np.arange(len(state.gauges)), shares, places, spots, steps[:used], starts)


def narrowed(prints: Footprints) -> Footprints:
    """With only the gauges that a step names, on a floor."""
    spots, steps = prints.spots.copy(), prints.steps.copy()
    numbers, steps["gauge"] = np.unique(steps["gauge"].astype(np.int64), return_inverse=True)
    spots["positions"] = np.searchsorted(numbers, spots["positions"])
    return prints._replace(gauges=prints.gauges[numbers], numbers=numbers, spots=spots, steps=steps)


@inlined
def copies_at(gauges: Table, shares: Table, steps: Table, spot: Row) -> int:
    """How many racks fit in a place."""
    most = NO_FLOOR_POSITIONS if spot.positions == NONE else spare(gauges[spot.positions], 0, 0, 0)
    for index in range(spot.first, spot.end):
        if most <= 0:
            return 0
        step = steps[index]
        gauge, shared = gauges[step.gauge], shares[step.share].amount
        # Most gauges have room for all, and are spared the divisions.
        if spot.positions == NONE or spare(gauge, shared, most * step.load, most * step.gain) < 0:
            most = min(most, copies(gauge, shared, step.load, step.gain))
    return most


@uncounted
def _list_places(
    state: State, pools: Pools, kinds: Table, spans: Ints, cursor: Ints, barred: Table, places: Ints, starts: Ints
) -> bool:
    found = 0
    for kind in range(len(kinds)):
        rack = kinds[kind]
        first_pool, end_pool = rack.first_pool, rack.end_pool
        for row in range(len(spans)):
            starts[kind, row] = found
            cursor[0], cursor[POOL_AT] = NONE, max(first_pool, spans[row, 0])
            rack.end_pool = min(end_pool, spans[row, 1])
            while next_place(state, pools, rack, cursor, barred, ADD, places[found]):
                found += 1
                if found == len(places):
                    return False
        starts[kind, len(spans)] = found
    return True


@uncounted
def _trace_places(
    state: State, own: State, kinds: Table, places: Ints, starts: Ints, entries: Table, spots: Table, steps: Table
) -> int:
    used = 0
    for kind in range(len(kinds)):
        for place in range(starts[kind, 0], starts[kind, -1]):
            spot, segment = spots[place], places[place, SEGMENT]
            spot.first, spot.positions = used, NONE if segment == NONE else state.meters[segment, 0]
            for index in range(trace(state, kinds[kind], places[place], entries)):
                entry, step = entries[index], steps[used]
                step.gauge, step.load, step.gain, step.first = entry.gauge, entry.load, entry.gain, entry.first
                step.share = open_share(own, entry.gauge, entry.branch) if entry.gain else 0
                own.shares[step.share].amount = inherited(state, entry.gauge, entry.branch)
                used += 1
            spot.end = used
    return used
