"""A hall's wiring: its devices, the trees they form and the pairs that are cabled. It holds no load."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.domain.errors import Code, RefusedError

MAX_DEVICES = 10_000
MAX_DEPTH = 8

Pair = tuple[int, int]
"""Two device positions in a hall, the lower first."""

Ints = NDArray[np.int64]


def pair_of(one: int, other: int) -> Pair:
    return (int(one), int(other)) if one < other else (int(other), int(one))


@dataclass(frozen=True, slots=True)
class Device:
    id: str
    capacity_w: int
    failover_w: int
    parent: str | None = None
    closed: bool = False


class Hall:
    """Immutable. A device is known by its position in `devices`; the arrays are indexed the same way."""

    def __init__(self, devices: Sequence[Device], allowed_pairs: Iterable[Sequence[str]] | None = None) -> None:
        self.devices = tuple(devices)
        self.position = _positions(self.devices)
        self.chains = [self._chain(device) for device in self.devices]
        """Each device, then its ancestors up to the root."""
        self.root_of = [chain[-1] for chain in self.chains]
        self.roots = sorted(set(self.root_of))
        self._parents = {chain[1] for chain in self.chains if len(chain) > 1}
        self.leaves = [device for device in range(len(self)) if device not in self._parents]
        self.capacity_w: Ints = np.array([device.capacity_w for device in self.devices], dtype=np.int64)
        self.failover_w: Ints = np.array([device.failover_w for device in self.devices], dtype=np.int64)
        self.allowed_pairs = None if allowed_pairs is None else frozenset(map(self._cabled_pair, allowed_pairs))
        """None when every two leaves under different roots are cabled."""
        if len(self.roots) < 2:
            raise _invalid("The hall has no valid pair: it needs devices under at least two different roots.")
        if self.allowed_pairs is not None and not self.allowed_pairs:
            raise _invalid("The hall has no valid pair: allowed_pairs is empty. Leave it out to allow every pair.")

    @classmethod
    def identical(cls, count: int, capacity_w: int, failover_w: int) -> "Hall":
        """The paper's kind of hall, with devices d1, d2 and so on."""
        return cls([Device(f"d{number}", capacity_w, failover_w) for number in range(1, count + 1)])

    def __len__(self) -> int:
        return len(self.devices)

    def names(self, pair: Pair) -> tuple[str, str]:
        return self.devices[pair[0]].id, self.devices[pair[1]].id

    def find(self, name: str) -> int:
        if name not in self.position:
            raise RefusedError(Code.DEVICE_NOT_FOUND, f"There is no device '{name}' in this datacenter.", device=name)
        return self.position[name]

    def find_pair(self, names: Sequence[str]) -> Pair:
        return pair_of(self.find(names[0]), self.find(names[1]))

    def wiring_fault(self, pair: Pair) -> str | None:
        """Why no demand can ever sit on this pair, or None if one can."""
        if fault := self._shared_fate(pair):
            return fault
        if self.allowed_pairs is not None and pair not in self.allowed_pairs:
            return "'{}' and '{}' are not among the allowed pairs".format(*self.names(pair))
        return None

    @cached_property
    def departures_from_paper(self) -> tuple[str, ...]:
        """What puts this hall outside the paper's model of identical, fully connected devices."""
        every_pair = len(self) * (len(self) - 1) // 2
        found = {
            "devices with parents": len(self.roots) < len(self),
            "devices of different sizes": len({(d.capacity_w, d.failover_w) for d in self.devices}) > 1,
            "pairs that are not cabled": self.allowed_pairs is not None and len(self.allowed_pairs) < every_pair,
        }
        return tuple(departure for departure, present in found.items() if present)

    @cached_property
    def takes_demands(self) -> NDArray[np.bool_]:
        """True for each leaf that is not closed and has no closed ancestor."""
        mask = np.zeros(len(self), dtype=np.bool_)
        mask[[leaf for leaf in self.leaves if not any(self.devices[d].closed for d in self.chains[leaf])]] = True
        return mask

    @cached_property
    def levels(self) -> list[tuple[Ints, Ints]]:
        """For each depth below the roots, from the top down: the devices there, and the parent of each."""
        by_depth: dict[int, list[tuple[int, ...]]] = {}
        for chain in self.chains:
            if len(chain) > 1:
                by_depth.setdefault(len(chain), []).append(chain[:2])
        tables = [np.array(by_depth[depth], dtype=np.int64) for depth in sorted(by_depth)]
        return [(table[:, 0], table[:, 1]) for table in tables]

    @cached_property
    def cabling(self) -> Ints | None:
        """`allowed_pairs` as a sorted array of two columns."""
        return None if self.allowed_pairs is None else np.array(sorted(self.allowed_pairs), dtype=np.int64)

    def _chain(self, device: Device) -> tuple[int, ...]:
        names = [device.id]
        while (parent := device.parent) is not None:
            if parent not in self.position:
                raise _invalid(f"The parent of '{device.id}', '{parent}', is not a device of this hall.")
            if parent in names:
                raise _invalid(f"Parents form a cycle: {' -> '.join([*names, parent])}.")
            if len(names) == MAX_DEPTH:
                raise _invalid(f"The parents of '{names[0]}' form a cycle or go more than {MAX_DEPTH} levels deep.")
            names.append(parent)
            device = self.devices[self.position[parent]]
        return tuple(self.position[name] for name in names)

    def _cabled_pair(self, names: Sequence[str]) -> Pair:
        for name in names:
            if name not in self.position:
                raise _invalid(f"allowed_pairs names '{name}', which is not a device of this hall.")
        pair = self.find_pair(names)
        if fault := self._shared_fate(pair):
            raise _invalid(f"allowed_pairs holds a pair that is not valid: {fault}.")
        return pair

    def _shared_fate(self, pair: Pair) -> str | None:
        one, other = self.names(pair)
        if one == other:
            return f"'{one}' is named twice, and a demand needs two different devices"
        for device in pair:
            if device in self._parents:
                return f"'{self.devices[device].id}' feeds other devices, and demands plug into the lowest level"
        if (root := self.root_of[pair[0]]) == self.root_of[pair[1]]:
            return f"'{one}' and '{other}' both hang under '{self.devices[root].id}', whose failure would cut both"
        return None


def _positions(devices: Sequence[Device]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, device in enumerate(devices):
        if positions.setdefault(device.id, position) != position:
            raise _invalid(f"The device id '{device.id}' appears twice.")
        if device.failover_w < device.capacity_w:
            raise _invalid(f"The failover limit of '{device.id}' is below its normal capacity.")
    return positions


def _invalid(detail: str) -> RefusedError:
    return RefusedError(Code.INVALID_HALL, detail)
