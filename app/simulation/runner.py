"""One policy on one stream of demands, until its first refusal, which is how the paper measures a policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.domain.capacity import free_w, usable_w
from app.domain.hall import Hall, Pair
from app.domain.loads import Loads
from app.policies.memory import Memory
from app.policies.options import Options, PolicyName
from app.policies.scheduler import CALLER, FALLBACK, Decision, Scheduler


@dataclass(frozen=True, slots=True)
class Outcome:
    """Counts and powers include the installed racks. Placed, free and stranded add up to the hall's usable power."""

    demands: int
    fallbacks: int
    placed_w: int
    free_w: int
    stranded_w: int


def run(
    hall: Hall,
    policy: PolicyName,
    options: Options,
    powers_w: Sequence[int],
    installed: Sequence[tuple[Pair, int]] = (),
    on_placed: Callable[[int], None] = lambda power_w: None,
) -> Outcome:
    """The `installed` racks, which must be safe, go to their own pairs first. `on_placed` hears of the others."""
    loads = Loads(hall)
    scheduler = Scheduler(loads, Memory(), policy, options)
    for pair, power_w in installed:
        scheduler.place(power_w, Decision(pair, CALLER), installed=True)
    demands, fallbacks = len(installed), 0
    for power_w in powers_w:
        if (decision := scheduler.decide(power_w)) is None:
            break
        scheduler.place(power_w, decision)
        demands += 1
        fallbacks += decision.decided_by == FALLBACK
        on_placed(power_w)
    left_w = free_w(loads)
    return Outcome(demands, fallbacks, loads.placed_w, left_w, usable_w(hall) - loads.placed_w - left_w)
