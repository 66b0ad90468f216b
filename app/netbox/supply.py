"""What a rack's feeds can deliver, and how much of that each panel may have to carry."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from app.netbox.inventory import Feed

CutBy = Mapping[str, Collection[str]]
"""For each device, the failures that are planned for and leave it with no power."""


class _Line(NamedTuple):
    panel: str
    va: int
    kw: Fraction


class Supply:
    """Made from each feed with its panel's name."""

    def __init__(
        self, feeds: Sequence[tuple[str, Feed]], cut_by: CutBy, power_factor: float, min_cords: int = 1
    ) -> None:
        lines = [_Line(panel, feed.available_va, _exact(feed.available_kw(power_factor))) for panel, feed in feeds]
        panels = {panel for panel, _ in feeds}
        causes = {lost for panel in panels for lost in cut_by[panel]}
        failures = [[line for line in lines if lost not in cut_by[line.panel]] for lost in causes]
        # One feed's failure is the worst only on a single panel. There, feeds of one type add up and none is a spare.
        if len(panels) == 1 and len({feed.type for _, feed in feeds}) > 1:
            failures += [lines[:lost] + lines[lost + 1 :] for lost in range(len(lines))]
        self._states = [lines, *filter(None, failures)]
        """The feeds that are live: all of them, and then those after each failure that leaves any."""
        # A failure that loses the rack sets no bound on what it draws the rest of the time.
        survived = [live for live in self._states if len({line.panel for line in live}) >= min_cords]
        self._firm_kw = min(sum((line.kw for line in live), Fraction()) for live in survived)
        self.firm_kw = float(self._firm_kw)
        """What the feeds deliver after the worst failure that the rack survives."""
        self.firm_va = min(sum(line.va for line in live) for live in survived)

    def covering_kw(self, power_kw: float) -> float:
        """The least power whose even shares by panel cover what each panel really carries, in every state.

        A demand has one cord on each panel, whatever the number and the size of its feeds there.
        """
        # A power that the feeds cannot deliver is spread in the same proportions as the most that they can.
        drawn_kw = min(_exact(power_kw), self._firm_kw)
        needed_kw = max(max(loads) * len(loads) for loads in (_panel_loads(drawn_kw, live) for live in self._states))
        if needed_kw == drawn_kw:
            return power_kw
        return math.ceil(_exact(power_kw) * needed_kw / drawn_kw * 1000) / 1000


def _panel_loads(drawn_kw: Fraction, live: Sequence[_Line]) -> list[Fraction]:
    """Feeds share the load evenly, and the larger ones take what the smaller ones cannot."""
    loads: dict[str, Fraction] = defaultdict(Fraction)
    for done, line in enumerate(sorted(live, key=lambda line: line.kw)):
        share_kw = min(drawn_kw / (len(live) - done), line.kw)
        loads[line.panel] += share_kw
        drawn_kw -= share_kw
    return list(loads.values())


def _exact(kilowatts: float) -> Fraction:
    return Fraction(str(kilowatts))
