"""Room that is kept for changes which have yet to be made."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.domain.draw import Draw
from app.domain.footprint import Use, footprint, on_devices
from app.domain.hall import Hall
from app.domain.racks import Place, Placed, Rack

Swap = tuple[Placed | None, Placed | None]
"""What leaves the hall and what comes, at one moment."""


class Hold(NamedTuple):
    """One more footprint on the loads, so every check and search keeps clear of it without knowing what it is."""

    uses: Sequence[Use] = ()
    stand_ins: Sequence[Placed] = ()
    """A rack of no power and no cords in each position that is kept."""


def hold_for(hall: Hall, swaps: Sequence[Swap], groups_kept_in_row: Iterable[str] = ()) -> Hold:
    """For each gauge, with every device up and under each failure, the most that the swaps ever add to today's load."""
    loads, most_load = Counter[int](), Counter[int]()
    gains: dict[int, Counter[int]] = defaultdict(Counter)
    most_total: dict[int, Counter[int]] = defaultdict(Counter)
    for swap in swaps:
        touched = set()
        for sign, placed in zip((-1, 1), swap, strict=True):
            for gauge, load, own_gains in _uses(hall, *placed) if placed else ():
                touched.add(gauge)
                loads[gauge] += sign * load
                for failed, gain in own_gains:
                    # Until now this failure has changed nothing here, so its worst was the worst load.
                    most_total[gauge].setdefault(failed, most_load[gauge])
                    gains[gauge][failed] += sign * gain
        for gauge in touched:
            most_load[gauge] = max(most_load[gauge], loads[gauge])
            for failed, gain in gains[gauge].items():
                most_total[gauge][failed] = max(most_total[gauge][failed], loads[gauge] + gain)
    uses = [
        Use(gauge, load, [(failed, total - load) for failed, total in most_total[gauge].items() if total != load])
        for gauge, load in most_load.items()
    ]
    return Hold([use for use in uses if use.load or use.gains], _stand_ins(swaps, set(groups_kept_in_row)))


def _uses(hall: Hall, rack: Rack, place: Place) -> Sequence[Use]:
    """Positions are left to the stand-ins."""
    if place.segment is None:
        return on_devices(hall, Draw.of(rack), place)
    return [use for use in footprint(hall, rack, place) if use.gauge != hall.positions_gauge(place.segment)]


def _stand_ins(swaps: Sequence[Swap], groups: set[str]) -> list[Placed]:
    """In the positions that are free today. One of a group holds that group to its row."""
    first: dict[str | None, Placed | None] = {}
    for leaving, coming in swaps:
        if leaving:
            first.setdefault(leaving[1].position, None)
        if coming and coming[1].position:
            first.setdefault(coming[1].position, coming)
    return [
        (Rack(0, group=rack.group if rack.group in groups else None), place._replace(devices=(), standby=False))
        for rack, place in filter(None, first.values())
    ]
