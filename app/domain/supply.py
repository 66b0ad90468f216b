"""Which devices carry a cord's load, with every device up and under any failure. Only this module reads the links.

Devices are known by their numbers, which are their places in the hall's list.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.domain.errors import invalid_hall
from app.domain.units import PARTS_PER_WATT

MAX_DEPTH = 8

Ints = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Device:
    id: str
    capacity_w: int
    failover_w: int
    parent: str | None = None
    closed: bool = False


class Carrier(NamedTuple):
    device: int
    parts: int
    """What it carries for each watt that the cord draws. It is never less than that watt."""


class Supply:
    """Immutable. Its lists are by device."""

    def __init__(self, devices: Sequence[Device]) -> None:
        self._devices = devices
        self.number = _numbers(devices)
        self.paths = [self._path(device) for device in devices]
        """The device itself, then those that feed it while every device is up, up to a root."""
        self._usual_routes = list(map(_carrying, self.paths))
        self.cut_by = self.paths
        """The devices whose failure leaves it with no power, nearest first."""
        self.domain_of = [cut_by[-1] for cut_by in self.cut_by]
        """Its *fault domain*: the furthest of those. One failure can cut two devices only if they share a domain."""
        self.roots = [device for device, path in enumerate(self.paths) if len(path) == 1]
        self.sources = {path[1] for path in self.paths if len(path) > 1}
        """The devices that feed others."""
        self.leaves = [device for device in range(len(devices)) if device not in self.sources]
        self.domain_count = len({self.domain_of[leaf] for leaf in self.leaves})
        self.is_plain_forest = True
        """Whether the supply is separate trees, in which any device can fail and each carries just what it feeds.

        Every shortcut that does not read footprints stands behind this one condition.
        """

    def route(self, cord: int, down: Collection[int] = ()) -> Sequence[Carrier]:
        """What carries a cord on this device while those are down, the device itself first. Empty if it is dead."""
        for failed in down:
            if failed in self.paths[cord]:
                return ()
        return self._usual_routes[cord]

    def failures(self, cord: int) -> tuple[int, ...]:
        """The failures that are planned for and change the cord's route."""
        return self.paths[cord]

    def covering(self, failed: int) -> int | None:
        """The nearest other failure that cuts this device too."""
        for other in self.cut_by[failed]:
            if other != failed:
                return other
        return None

    def can_be_worst(self, failed: int, device: int) -> bool:
        """Whether the failure can ever be the one that loads a live device most.

        It cannot if the device feeds the failed one, since it then only loses load. Nor can it if the device outlives
        the covering failure, which cuts all the same cords and maybe more.
        """
        covering = self.covering(failed)
        return device not in self.paths[failed] and (covering is None or covering in self.cut_by[device])

    def upstream(self, device: int) -> tuple[int, ...]:
        """The device and all that can ever feed it."""
        return self.paths[device]

    def beneath(self, devices: Collection[int]) -> set[int]:
        """These devices and all that they can feed."""
        tops = set(devices)
        return {device for device in range(len(self.paths)) if not tops.isdisjoint(self.upstream(device))}

    @cached_property
    def levels(self) -> list[tuple[Ints, Ints]]:
        """For each depth below the roots, from the top down: the devices there, and the parent of each."""
        by_depth: dict[int, list[tuple[int, ...]]] = {}
        for path in self.paths:
            if len(path) > 1:
                by_depth.setdefault(len(path), []).append(path[:2])
        tables = [np.array(by_depth[depth], dtype=np.int64) for depth in sorted(by_depth)]
        return [(table[:, 0], table[:, 1]) for table in tables]

    def _path(self, device: Device) -> tuple[int, ...]:
        names = [device.id]
        while (parent := device.parent) is not None:
            if parent not in self.number:
                raise invalid_hall(f"The parent of '{device.id}', '{parent}', is not a device of this hall.")
            if parent in names:
                raise invalid_hall(f"Parents form a cycle: {' -> '.join([*names, parent])}.")
            if len(names) == MAX_DEPTH:
                raise invalid_hall(f"The parents of '{names[0]}' form a cycle or go more than {MAX_DEPTH} levels deep.")
            names.append(parent)
            device = self._devices[self.number[parent]]
        return tuple(self.number[name] for name in names)


def _carrying(path: Sequence[int]) -> list[Carrier]:
    return [Carrier(device, PARTS_PER_WATT) for device in path]


def _numbers(devices: Sequence[Device]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for number, device in enumerate(devices):
        if numbers.setdefault(device.id, number) != number:
            raise invalid_hall(f"The device id '{device.id}' appears twice.")
        if device.failover_w < device.capacity_w:
            raise invalid_hall(f"The failover limit of '{device.id}' is below its normal capacity.")
    return numbers
