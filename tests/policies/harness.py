"""Shared by the tests of every policy."""

import json

from app.domain.loads import Loads
from app.policies.memory import Memory
from app.policies.options import OPTIONS
from app.policies.scheduler import Scheduler


def start(hall, policy, **options):
    return Scheduler(Loads(hall), Memory(), policy, OPTIONS[policy](**options))


def place(scheduler, power_w):
    """The decision taken, or None if the demand was refused."""
    if decision := scheduler.decide(power_w):
        scheduler.place(power_w, decision)
    return decision


def fill(scheduler, powers_w):
    """The decisions before the first refusal."""
    decisions = []
    for power_w in powers_w:
        if (decision := place(scheduler, power_w)) is None:
            break
        decisions.append(decision)
    return decisions


def restarted(scheduler):
    """The scheduler that another process would build from storage, where rows come back in any order."""
    rows = {key: json.dumps(value) for key, value in scheduler.memory.values.items() if value is not None}
    memory = Memory({key: json.loads(rows[key]) for key in sorted(rows, reverse=True)})
    loads = Loads(scheduler.loads.hall, sorted(scheduler.loads.pair_w.items(), reverse=True))
    return Scheduler(loads, memory, scheduler.policy, scheduler.options)
