"""The quick rule: what each way to stand a request in a row costs, and whole futures played by the cheapest.

`fitted.py` says what each term stands for. Costs, and all room, are in mean requests.
"""

from typing import NamedTuple

import numpy as np

from app.compiled import Floats, Row, Table, compiled, float_table, inlined, table, uncounted
from app.domain.hall import Ints
from app.domain.units import PARTS_PER_WATT
from app.placement.occupancy import Occupancy
from app.placement.state import charge, spare
from app.policies.adaptive.requests.footprints import Footprints, copies_at
from app.policies.adaptive.requests.pressure import Pressure, segment_positions
from app.policies.adaptive.requests.tariff import Tariff

_MARK = (
    "free",  # the positions beneath the gauge
    *("cost", "room"),
    *("kept_cost", "kept_room"),  # as they were before the racks on trial
)
_ROW = ("free", "positions", "block", "scarcity")
_OFFER_TYPE = np.dtype([("cost", np.float64), ("row", np.int64), ("way", np.int64)])

_SCRAP, _ONE_MORE, _SHORT_RUN = 0.25, 1.3, 0.5
"""The room at which the terms `scrap` and `last_room`, and the row's `short_run` and `slack`, count half."""
_MOST_WAYS = 32
"""To stand a group in one row. Each may visit all the row's places, of which a real row has a handful."""
_FADE, _REFUSALS = 0.5, 3
"""A future goes on past a refusal at this share of its worth, which ranks choices better than a sudden end."""


class Board(NamedTuple):
    """Racks are placed by changing the first six."""

    gauges: Table
    shares: Table
    marks: Table
    kept_worst: Ints
    rows: Table
    progress: Floats
    """By block, from 0 to about 1."""
    block_w: Floats
    spots: Table
    steps: Table
    starts: Ints
    powers_w: Floats
    terms: Table
    hall_terms: Table
    fits: Ints
    """By place of the row at hand. This and the last two are scratch."""
    parts: Table
    """The places of the racks on trial, and how many stand in each."""
    offers: Table


def set_up(
    loads: Occupancy, prints: Footprints, rows: Ints, powers_w: Floats, pressure: Pressure, tariff: Tariff
) -> Board:
    """`prints` are of these `rows`, and `powers_w` are by their kinds."""
    hall, gauges = loads.hall, prints.gauges
    (free, row_of), (positions, _) = segment_positions(hall, loads.load), segment_positions(hall)
    marks, on_board = float_table(len(gauges), _MARK), float_table(len(rows), _ROW)
    marks["free"] = np.bincount(pressure.links[1], free[pressure.links[0]], len(loads.load))[prints.numbers]
    on_board["free"], on_board["positions"] = np.bincount(row_of, free)[rows], np.bincount(row_of, positions)[rows]
    blocks, on_board["block"] = np.unique(pressure.block_of_row[rows], return_inverse=True)
    on_board["scarcity"] = pressure.scarcity[rows]
    placed = np.bincount(pressure.block_of_gauge[hall.roots], loads.load[hall.roots], len(pressure.block_w))
    places = np.diff(prints.starts)
    board = Board(
        gauges=gauges.copy(),
        shares=prints.shares.copy(),
        marks=marks,
        kept_worst=gauges["worst"].copy(),
        rows=on_board,
        progress=placed[blocks] / PARTS_PER_WATT / pressure.block_w[blocks],
        block_w=pressure.block_w[blocks],
        spots=prints.spots,
        steps=prints.steps,
        starts=prints.starts,
        powers_w=powers_w,
        terms=tariff.gauges[prints.numbers],
        hall_terms=tariff.hall,
        fits=np.empty(places.max(), dtype=np.int64),
        parts=table(places.max(), ("place", "count")),
        offers=np.empty(places.sum(axis=1).max() + len(rows), dtype=_OFFER_TYPE),
    )
    _mark_all(board)
    return board


def repriced(board: Board, tariff: Tariff) -> Board:
    """A copy under another tariff, for fitting."""
    board = copy_of(board)._replace(terms=tariff.gauges, hall_terms=tariff.hall)
    _mark_all(board)
    return board


def ranked_offers(board: Board, kind: int, count: int) -> Table:
    """Cheapest first, and one of each cost: equal ones are nearly always the same split, or rows that are alike."""
    offers = board.offers[: _list_offers(board, kind, count)]
    return offers[np.unique(offers["cost"].round(9), return_index=True)[1]]


@uncounted
def _list_offers(board: Board, kind: int, count: int) -> int:
    """Fills `board.offers` with the ways that fit, and says how many there are."""
    found = 0
    for row in range(len(board.rows)):
        if board.rows[row].free < count:
            continue
        total, with_room = _measure(board, kind, row)
        if total < count:
            continue
        places = board.starts[kind, row + 1] - board.starts[kind, row]
        row_cost = _row_cost(board, kind, count, row, total)
        ways_left = _MOST_WAYS if count > 1 else places
        for way in range(places + (with_room > 1 and count > 2)):
            if way == places or (board.fits[way] and ways_left):
                ways_left -= 1
                cost, parts, left = _stand(board, kind, count, row, way, total)
                _take_back(board, parts)
                offer = board.offers[found]
                offer.cost, offer.row, offer.way = cost + row_cost + board.hall_terms[0].part * parts, row, way
                found += not left
    return found


@uncounted
def accept(board: Board, kind: int, count: int, row: int, way: int) -> int:
    """Place a request as an offer says. Returns how many of `board.parts` it takes."""
    _, parts, _ = _stand(board, kind, count, row, way, _measure(board, kind, row)[0])
    for part in range(parts):
        spot = board.spots[board.parts[part].place]
        for index in range(spot.first, spot.end):
            _keep(board, board.steps[index].gauge)
    block = int(board.rows[row].block)
    board.rows[row].free -= count
    board.progress[block] += count * board.powers_w[kind] / board.block_w[block]
    return parts


@compiled
def play_futures(board: Board, kinds: Ints, counts: Ints) -> Floats:
    """For each future, the watts that the rule places. The board is left as it was."""
    placed_w = np.empty(len(kinds))
    for future in range(len(kinds)):
        placed_w[future] = _play(copy_of(board), kinds[future], counts[future])
    return placed_w


@compiled
def copy_of(board: Board) -> Board:
    gauges, shares, marks = board.gauges.copy(), board.shares.copy(), board.marks.copy()
    return Board(gauges, shares, marks, board.kept_worst.copy(), board.rows.copy(), board.progress.copy(), *board[6:])


@uncounted
def _play(board: Board, kinds: Ints, counts: Ints) -> float:
    """A count of 0 ends a future early."""
    placed_w, worth, refusals = 0.0, 1.0, 0
    for turn in range(len(kinds)):
        kind, count, best = kinds[turn], counts[turn], 0
        if refusals == _REFUSALS or not count:
            break
        offers = _list_offers(board, kind, count)
        for offer in range(1, offers):
            best = offer if board.offers[offer].cost < board.offers[best].cost else best
        if offers:
            accept(board, kind, count, board.offers[best].row, board.offers[best].way)
            placed_w += worth * count * board.powers_w[kind]
        else:
            worth, refusals = worth * _FADE, refusals + 1
    return placed_w


@inlined
def _measure(board: Board, kind: int, row: int) -> tuple[int, int]:
    """Fills `board.fits`. Returns their sum, which counts a shared limit twice, and how many places have room."""
    first, total, with_room = board.starts[kind, row], 0, 0
    for place in range(first, board.starts[kind, row + 1]):
        fits = board.fits[place - first] = copies_at(board.gauges, board.shares, board.steps, board.spots[place])
        total, with_room = total + fits, with_room + (fits > 0)
    return total, with_room


@inlined
def _stand(board: Board, kind: int, count: int, row: int, way: int, total: int) -> tuple[float, int, int]:
    """Way n fills the row's places from its nth on, and the way after those spreads the racks by the room in each.

    Returns the cost, the number of parts and the racks left over.
    """
    first, progress = board.starts[kind, row], board.progress[int(board.rows[row].block)]
    places, cost, parts, left = board.starts[kind, row + 1] - first, 0.0, 0, count
    for turn in range(way, way + places):
        place = turn if turn < places else turn - places
        spot, here = board.spots[first + place], min(left, board.fits[place])
        if here and way == places:
            here, total = min(here, int(left * board.fits[place] / total + 0.5)), total - board.fits[place]
        if here and parts:
            here = min(here, copies_at(board.gauges, board.shares, board.steps, spot))
        if here:
            cost += _add(board, spot, here, progress)
            board.parts[parts].place, board.parts[parts].count = first + place, here
            parts, left = parts + 1, left - here
            if not left:
                break
    return cost, parts, left


@inlined
def _add(board: Board, spot: Row, count: int, progress: float) -> float:
    cost = 0.0
    for index in range(spot.first, spot.end):
        step = board.steps[index]
        gauge, mark, terms = board.gauges[step.gauge], board.marks[step.gauge], board.terms[step.gauge]
        charge(gauge, board.shares[step.share], count * step.load * step.first, count * step.gain)
        cost_before, room_before = mark.cost, mark.room
        mark.free -= count * step.first
        _mark(gauge, terms, mark)
        excess = (board.shares[step.share].amount - terms.even_share * gauge.load) * terms.per_unit
        uneven = terms.uneven * excess * (count * step.gain * terms.per_unit)
        cost += mark.cost - cost_before - terms.due * progress * (room_before - mark.room) + uneven
    return cost


@inlined
def _take_back(board: Board, parts: int) -> None:
    for part in range(parts):
        spot, count = board.spots[board.parts[part].place], board.parts[part].count
        for index in range(spot.first, spot.end):
            step = board.steps[index]
            gauge, mark = board.gauges[step.gauge], board.marks[step.gauge]
            charge(gauge, board.shares[step.share], -count * step.load * step.first, -count * step.gain)
            mark.free, mark.cost, mark.room = mark.free + count * step.first, mark.kept_cost, mark.kept_room
            gauge.worst = board.kept_worst[step.gauge]


@inlined
def _keep(board: Board, gauge: int) -> None:
    mark = board.marks[gauge]
    mark.kept_cost, mark.kept_room, board.kept_worst[gauge] = mark.cost, mark.room, board.gauges[gauge].worst


@uncounted
def _mark_all(board: Board) -> None:
    for gauge in range(len(board.gauges)):
        _mark(board.gauges[gauge], board.terms[gauge], board.marks[gauge])
        _keep(board, gauge)


@inlined
def _mark(gauge: Row, terms: Row, mark: Row) -> None:
    """Only changes in a gauge's cost have a meaning."""
    room = mark.room = max(spare(gauge, 0, 0, 0), 0) * terms.per_unit
    used, usable = terms.whole - room, mark.free * terms.per_position
    # Three fractions, scrap + last_room - matched, over one denominator: dividing is the slowest step of a future.
    scrap, one_more, both = room + _SCRAP, room + _ONE_MORE, room + usable + 1e-9
    curves = (terms.scrap * one_more + terms.last_room * scrap) * both - terms.matched * usable * scrap * one_more
    mark.cost = (
        used * (terms.use + terms.lead * used)
        + room * curves / (scrap * one_more * both)
        + terms.unreachable * (room - usable if room > usable else 0.0)
        + terms.held_back * gauge.worst * terms.per_unit
    )


@inlined
def _row_cost(board: Board, kind: int, count: int, number: int, total: int) -> float:
    row, terms = board.rows[number], board.hall_terms[0]
    length, size = count * terms.per_rack, count * board.powers_w[kind] * terms.per_watt
    run, slack = row.free * terms.per_rack, (total - count) * terms.per_rack
    return float(
        terms.short_run * ((run - length) / (run - length + _SHORT_RUN) - run / (run + _SHORT_RUN))
        + terms.long_run * count * (2 * row.free - count) / row.positions**2
        + terms.empty_row * (row.free == row.positions)
        + terms.slack * slack / (slack + _SHORT_RUN)
        + terms.unfit * (row.free - total) * terms.per_rack
        + terms.dense * (size - length) * row.free / row.positions
        + row.scarcity * (terms.scarce_positions * length + terms.scarce_power * size)
    )
