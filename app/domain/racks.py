"""A rack, and the place that it has or is offered."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

MAX_CORDS = 6
COOLING = "cooling_kw"

Sharing = Literal["even", "standby"]


Needs = tuple[tuple[str, int], ...]
"""Thousandths of each resource, in order of name."""


class Occupant(NamedTuple):
    """All that the floor knows of the rack in a position. It is stored field by field."""

    power_w: int
    needs: Needs = ()
    group: str | None = None

    def need(self, resource: str) -> int:
        return dict(self.needs).get(resource, self.power_w if resource == COOLING else 0)


class Rack(NamedTuple):
    power_w: int
    cords: int = 2
    sharing: Sharing | None = None
    """None leaves it to the segment, and where that says nothing it is even."""
    needs: Needs = ()
    group: str | None = None
    devices: tuple[int, ...] = ()
    within: range | None = None
    position: str | None = None
    """This, `devices` and the segments `within` narrow the choice of a place."""

    @property
    def is_plain(self) -> bool:
        """Whether it is one of the paper's demands: two cords that share evenly."""
        return self.cords == 2 and self.sharing != "standby"

    @property
    def anywhere(self) -> "Rack":
        """Without its group, or anything else that narrows the choice of a place."""
        return self._replace(group=None, devices=(), within=None, position=None)

    @property
    def occupant(self) -> Occupant:
        return Occupant(self.power_w, self.needs, self.group)


class Place(NamedTuple):
    devices: tuple[int, ...]
    standby: bool = False
    segment: int | None = None
    position: str | None = None

    @property
    def is_plain(self) -> bool:
        return len(self.devices) == 2 and not self.standby

    @property
    def circuit(self) -> "Place":
        """The cords alone, spelled one way for all racks that load the devices alike."""
        return Place(self.devices, True) if self.standby else Place(tuple(sorted(self.devices)))


Placed = tuple[Rack, Place]

Request = Sequence[Rack]
"""One rack or, on a floor, the racks of a group, which stand in one row."""


def alike(racks: Sequence[Rack]) -> bool:
    return racks.count(racks[0]) == len(racks)
