"""Made-up halls with floors, as the API spells them. Each call draws the sizes, wiring and slack anew."""

from collections.abc import Sequence
from itertools import combinations, cycle
from typing import Any, NamedTuple

from numpy.random import Generator

Json = dict[str, Any]

KW_PER_POSITION = 10
LIQUID_COOLED = 0.85
"""The share of a liquid-cooled rack's heat that the liquid takes."""


class Design(NamedTuple):
    hall: Json
    """For PUT /datacenters/{id}."""
    usable_kw: float
    liquid_share: float = 0.0
    """The share of its power that it was built to deliver to liquid-cooled racks."""


def rooms(rng: Generator, rows: Sequence[int], positions: int, segments: int = 2) -> Design:
    """Rooms of so many rows, each on four UPSs that make three, with PDUs and panels. `positions` is by segment."""
    hall: Json = {"devices": [], "zones": [], "segments": []}
    for number, count in enumerate(rows):
        name, total_kw = f"room{number + 1}", count * segments * positions * KW_PER_POSITION
        feeds = [iter(leaves) for leaves in _ups_trees(rng, hall, name, total_kw / 4, count * segments // 2)]
        pairs = _ups_pairs(rng)
        one_pair_a_row = count % len(pairs) == 0 and rng.random() < 1 / 3
        zone_rows = int(rng.choice([size for size in (2, 3, 4, 6, 9) if count % size == 0]))
        zones = _zones(hall, f"{name}-air", count // zone_rows, "cooling_kw", total_kw * rng.uniform(1.02, 1.35))
        for row in range(count):
            for part in range(segments):
                pair = pairs[(row if one_pair_a_row else row * segments + part) % len(pairs)]
                devices = [next(feeds[ups]) for ups in pair]
                _segment(hall, f"{name}-r{row + 1}", part, devices, positions, [zones[row // zone_rows]])
    return Design(hall, sum(rows) * segments * positions * KW_PER_POSITION)


def two_n(rng: Generator) -> Design:
    """Two sides, each able to carry all, with a PDU on each side for every row or two."""
    hall: Json = {"devices": [], "zones": [], "segments": []}
    rows, positions, pdu_rows = int(rng.choice([8, 12, 16, 20])), int(rng.integers(10, 21)), int(rng.integers(1, 3))
    total_kw = rows * positions * 6
    pdu_kw = total_kw / rows * pdu_rows * rng.uniform(1.1, 1.6)
    for side in "ab":
        _device(hall, side, 0.65 * total_kw, total_kw)
        for pdu in range(rows // pdu_rows):
            _device(hall, f"{side}{pdu + 1}", 0.8 * pdu_kw, pdu_kw, side)
    zones = _zones(hall, "air", rows // 4, "cooling_kw", total_kw * rng.uniform(1, 1.3))
    for row in range(rows):
        _segment(
            hall, f"r{row + 1}", 0, [f"{side}{row // pdu_rows + 1}" for side in "ab"], positions, [zones[row // 4]]
        )
    return Design(hall, total_kw)


def block_redundant(rng: Generator) -> Design:
    """Blocks that run full, and one reserve to which any one block's racks switch. Cooling runs across the blocks."""
    hall: Json = {"devices": [], "zones": [], "segments": []}
    blocks, rows, positions = int(rng.integers(3, 7)), int(rng.integers(3, 7)), int(rng.integers(12, 25))
    block_kw = rows * positions * KW_PER_POSITION
    pdu_kw = block_kw / rows * rng.uniform(1.15, 1.6)
    zones = _zones(hall, "air", rows, "cooling_kw", blocks * block_kw * rng.uniform(1.05, 1.3))
    reserve = _device(hall, "reserve", block_kw, block_kw)
    for number in range(blocks):
        block = _device(hall, f"block{number + 1}", block_kw, block_kw)
        bus = _device(hall, f"{block}-reserve", block_kw, block_kw, reserve)
        for row in range(rows):
            pdu = _device(hall, f"{block}-pdu{row + 1}", pdu_kw, pdu_kw, block)
            _segment(hall, f"{block}-r{row + 1}", 0, [pdu, bus], positions, [zones[row]], sharing="standby")
    return Design(hall, blocks * block_kw)


def transfer_switches(rng: Generator, rooms: int = 1) -> Design:
    """Rooms of 720 positions on one service: six blocks that run full, and a reserve to which their PDUs transfer."""
    hall: Json = {"devices": [], "zones": [], "segments": []}
    blocks, rows, positions = 6, 6, 20
    block_kw = rows * positions * KW_PER_POSITION
    total_kw, pdu_kw = rooms * blocks * block_kw, block_kw / rows * rng.uniform(1.15, 1.6)
    service = _device(hall, "service", total_kw, total_kw, can_fail=False)
    for room in (f"room{number + 1}" for number in range(rooms)):
        zones = _zones(hall, f"{room}-air", rows, "cooling_kw", blocks * block_kw * rng.uniform(1.05, 1.3))
        reserve = _device(hall, f"{room}-reserve", block_kw, block_kw, service)
        for number in range(blocks):
            block = _device(hall, f"{room}-block{number + 1}", block_kw, block_kw, service)
            for row, name in enumerate(f"{block}-r{row + 1}" for row in range(rows)):
                pdus = [_device(hall, f"{name}-{side}", pdu_kw / 2, pdu_kw, block, alternate=reserve) for side in "ab"]
                _segment(hall, name, 0, pdus, positions, [zones[row]])
    return Design(hall, total_kw)


def liquid_hall(rng: Generator) -> Design:
    """Four UPSs that make three, busways for each segment, and coolant in only some of the rows."""
    hall: Json = {"devices": [], "zones": [], "segments": []}
    rows, segments = int(rng.choice([12, 18, 24, 30])), int(rng.choice([1, 2, 2]))
    positions = int(rng.choice([12, 16, 20, 24])) // segments
    wet_rows, share = rows * int(rng.integers(2, 5)) // 12 * 2, rng.uniform(0.5, 0.8)
    total_kw = rows * segments * positions * rng.uniform(22, 45)
    loop_rows, air_rows, liquid_kw = (
        int(rng.choice([1, 2, 2])),
        int(rng.choice([3, 6])),
        total_kw * share * LIQUID_COOLED,
    )
    air = _zones(hall, "air", rows // air_rows, "cooling_kw", (total_kw - liquid_kw) * rng.uniform(1.05, 1.6))
    loops = _zones(hall, "loop", wet_rows // loop_rows, "liquid_kw", liquid_kw * rng.uniform(1, 1.35))
    wet_kw, dry_kw = total_kw * share / wet_rows, total_kw * max((1 - share) / (rows - wet_rows), 0.5 / rows)
    if rng.random() < 0.5:  # Every row has the same busways.
        wet_kw = dry_kw = max(1.2 * total_kw / rows, 0.9 * wet_kw)
    upss = [_device(hall, f"ups{number + 1}", total_kw / 4, total_kw / 3) for number in range(4)]
    pairs, slack = cycle(_ups_pairs(rng)), rng.uniform(1.3, 2.2)
    for row in range(rows) if rng.random() < 0.5 else reversed(range(rows)):
        zones = [air[row // air_rows], *([loops[row // loop_rows]] if row < wet_rows else [])]
        bus_kw = (wet_kw if row < wet_rows else dry_kw) * slack / segments / 2
        for part in range(segments):
            buses = [
                _device(hall, f"{upss[n]}-r{row + 1}-{part + 1}", bus_kw, 2 * bus_kw, upss[n]) for n in next(pairs)
            ]
            _segment(hall, f"r{row + 1}", part, buses, positions, zones)
    return Design(hall, total_kw, share)


def _ups_pairs(rng: Generator) -> list[tuple[int, int]]:
    """Neighbouring segments either often share a UPS, or never do."""
    return list(combinations(range(4), 2)) if rng.random() < 0.6 else [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2)]


def _ups_trees(rng: Generator, hall: Json, room: str, ups_kw: float, feeds: int) -> list[list[str]]:
    """For each UPS, the panel of each of its feeds."""
    shapes = [(pdus, panels) for pdus in range(2, 7) for panels in (1, 2, 3) if feeds % (pdus * panels) == 0]
    pdus, panels = shapes[rng.integers(len(shapes))]
    pdu_kw = ups_kw / pdus * rng.uniform(1.1, 1.5)
    panel_kw, in_runs = pdu_kw / panels * rng.uniform(1.2, 2), rng.random() < 0.5
    trees = []
    for number in range(4):
        ups, leaves = _device(hall, f"{room}-ups{number + 1}", ups_kw, ups_kw * 4 / 3), []
        for pdu_number in range(pdus):
            pdu = _device(hall, f"{ups}-pdu{pdu_number + 1}", pdu_kw, 2 * pdu_kw, ups)
            leaves += [_device(hall, f"{pdu}-{n + 1}", panel_kw, 2 * panel_kw, pdu) for n in range(panels)]
        trees.append([leaves[n * len(leaves) // feeds if in_runs else n % len(leaves)] for n in range(feeds)])
    return trees


def _device(
    hall: Json, name: str, capacity_kw: float, failover_kw: float, parent: str | None = None, **more: object
) -> str:
    limits = {"capacity_kw": round(capacity_kw, 1), "failover_kw": round(failover_kw, 1)}
    hall["devices"].append({"id": name} | limits | ({"parent": parent} if parent else {}) | more)
    return name


def _zones(hall: Json, name: str, count: int, resource: str, total: float) -> list[str]:
    names = [f"{name}{number + 1}" for number in range(count)]
    hall["zones"] += [{"id": zone, "limits": {resource: round(total / count)}} for zone in names]
    return names


def _segment(
    hall: Json, row: str, part: int, devices: list[str], positions: int, zones: list[str], **more: str
) -> None:
    segment = {"id": row + "abc"[part], "row": row, "devices": devices, "positions": positions, "zones": zones}
    hall["segments"].append(segment | more)
