"""What every policy is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from app.domain.hall import Pair
from app.domain.loads import Loads
from app.policies.memory import Memory
from app.policies.options import Options

_Options = TypeVar("_Options", bound=Options)


class Policy(ABC, Generic[_Options]):
    """Proposes pairs; it never stores one.

    An answer depends only on `loads`, `memory` and `options`. A policy may be thrown away and built again between
    any two calls, on any replica, so building one is cheap and its own attributes are at most a cache.
    """

    def __init__(self, loads: Loads, memory: Memory, options: _Options) -> None:
        self.hall = loads.hall
        self.loads = loads
        self.memory = memory
        self.options = options

    @abstractmethod
    def propose(self, power_w: int) -> Pair | None:
        """The pair that the rule picks, or None where the rule stops. Changes neither loads nor memory."""

    def record(self, power_w: int, pair: Pair, *, proposed: bool) -> None:
        """Learn of a demand just before it joins the loads. `proposed` if `propose` has just picked this pair."""

    def release(self, power_w: int, pair: Pair) -> None:
        """Learn that a demand has just left the loads."""

    def resize(self, pair: Pair, old_w: int, new_w: int) -> None:
        """Learn that a demand's power has just changed in the loads. It is not a new arrival."""

    def adopt(self, recent_powers_w: Sequence[int]) -> None:
        """Start, with an empty memory, on a hall that already carries these demands (oldest first) and maybe more."""
