"""Places a batch, all or none, making use of the fact that every size is known."""

from collections.abc import Sequence

from app.planner.live import packing
from app.planner.live.bounds import cannot_fit
from app.policies.scheduler import Decision, Scheduler


def place_batch(scheduler: Scheduler, powers_w: Sequence[int]) -> list[Decision] | None:
    """Decisions in the order given, already placed. After None the scheduler may hold a part, and must be dropped."""
    if cannot_fit(scheduler.loads, powers_w):
        return None
    if scheduler.strict or (len(powers_w) <= 100 and _one_by_one(scheduler.copy(), powers_w)):
        return _one_by_one(scheduler, powers_w)
    pairs = packing.pack(scheduler.loads, powers_w, 300_000_000)
    if pairs is None:
        return None
    decisions = [Decision(pair, "adaptive" if scheduler.policy == "adaptive" else "fallback") for pair in pairs]
    for power_w, decision in zip(powers_w, decisions, strict=True):
        scheduler.place(power_w, decision)
    return decisions


def warm_up() -> None:
    packing.warm_up()


def _one_by_one(scheduler: Scheduler, powers_w: Sequence[int]) -> list[Decision] | None:
    decisions = []
    for power_w in powers_w:
        if (decision := scheduler.decide(power_w)) is None:
            return None
        scheduler.place(power_w, decision)
        decisions.append(decision)
    return decisions
