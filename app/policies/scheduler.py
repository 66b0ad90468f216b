"""A policy at work on one hall. The policy proposes; nothing joins the loads without passing `safety`."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.domain.hall import Pair
from app.domain.loads import Loads
from app.domain.safety import add_checked, objection
from app.policies.fallback import fallback_pair
from app.policies.memory import Memory
from app.policies.options import Options, PolicyName
from app.policies.registry import is_strict, policy_class

FALLBACK = "fallback"
CALLER = "caller"


@dataclass(frozen=True, slots=True)
class Decision:
    pair: Pair
    decided_by: str
    """The policy's name, "fallback" or "caller"."""


class Scheduler:
    """Cheap to build. It changes the `loads` and `memory` that it is given."""

    def __init__(self, loads: Loads, memory: Memory, policy: PolicyName, options: Options) -> None:
        self.loads = loads
        self.memory = memory
        self.policy = policy
        self.options = options
        self.strict = is_strict(options)
        self._rule = policy_class(policy, options)(loads, memory, options)
        self._proposal: tuple[int, Decision] | None = None

    def decide(self, power_w: int) -> Decision | None:
        """A safe pair, or None if no pair has room or a strict rule stops. Changes neither loads nor memory."""
        pair = self._rule.propose(power_w)
        if pair is not None and objection(self.loads, pair, power_w) is None:
            decision = Decision(pair, self.policy)
            self._proposal = (power_w, decision)
            return decision
        pair = None if self.strict else fallback_pair(self.loads, power_w)
        if pair is not None and objection(self.loads, pair, power_w) is None:
            return Decision(pair, FALLBACK)
        return None

    def place(self, power_w: int, decision: Decision, *, installed: bool = False) -> None:
        """Add a demand. One that is `installed` is recorded as it stands, even over a limit.

        A decision that came from `decide` is placed on the same scheduler, before any other change.
        """
        if not installed and (found := objection(self.loads, decision.pair, power_w)):
            raise AssertionError(f"unsafe placement of {power_w} W on {self.loads.hall.names(decision.pair)}: {found}")
        self._rule.record(power_w, decision.pair, proposed=self._proposal == (power_w, decision))
        self._proposal = None
        self.loads.add(decision.pair, power_w)

    def release(self, power_w: int, pair: Pair) -> None:
        self._proposal = None
        self.loads.add(pair, -power_w)
        self._rule.release(power_w, pair)

    def resize(self, pair: Pair, old_w: int, new_w: int) -> None:
        self._proposal = None
        add_checked(self.loads, pair, new_w - old_w, resident=True)
        self._rule.resize(pair, old_w, new_w)

    def adopt(self, recent_powers_w: Sequence[int]) -> None:
        """Start an empty memory from the latest demands already in the loads, oldest first."""
        self._proposal = None
        self._rule.adopt(recent_powers_w)

    def copy(self) -> "Scheduler":
        twin = Scheduler(self.loads.copy(), self.memory.copy(), self.policy, self.options)
        twin._proposal = self._proposal
        return twin
